package contractspec

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
)

const (
	// gatherTime is how long a read waits for others to share its call, since providers count calls.
	gatherTime = 10 * time.Millisecond
	// maxBatch is the most keys that Stellar RPC takes in a call.
	maxBatch = 200
)

// retryPauses ride out a hiccup, which would otherwise cost a minute of decoding.
var retryPauses = []time.Duration{250 * time.Millisecond, time.Second}

// batcher makes one call of the reads that come together. A slow call holds up no later one.
type batcher struct {
	source    Source
	mu        sync.Mutex
	gathering *batch
}

type batch struct {
	keys []string
	asOf uint32

	done    chan struct{}
	entries map[string]string
	latest  uint32
	err     error
}

// read returns a batch that has been asked for a key.
func (b *batcher) read(ctx context.Context, key string, asOf uint32) (*batch, error) {
	joined := b.join(key, asOf)
	select {
	case <-joined.done:
		return joined, joined.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (b *batcher) join(key string, asOf uint32) *batch {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.gathering == nil || len(b.gathering.keys) == maxBatch {
		fresh := &batch{done: make(chan struct{})}
		b.gathering = fresh
		time.AfterFunc(gatherTime, func() { b.send(fresh) })
	}
	if !slices.Contains(b.gathering.keys, key) {
		b.gathering.keys = append(b.gathering.keys, key)
	}
	b.gathering.asOf = max(b.gathering.asOf, asOf)
	return b.gathering
}

func (b *batcher) send(full *batch) {
	defer close(full.done)
	b.mu.Lock()
	if b.gathering == full {
		b.gathering = nil
	}
	b.mu.Unlock()

	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	for attempt := 0; ; attempt++ {
		full.entries, full.latest, full.err = b.source.LedgerEntries(ctx, full.keys, full.asOf)
		if full.err == nil || errors.Is(full.err, errors.ErrUnsupported) || attempt == len(retryPauses) || !pause.For(ctx, retryPauses[attempt], nil) {
			return
		}
	}
}
