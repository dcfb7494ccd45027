// Package lake reads ledgers from a SEP-54 lake, in a folder or on the web.
package lake

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"sync/atomic"

	"github.com/sorohook/sorohook/internal/source/backend"
	"github.com/sorohook/sorohook/internal/source/web"
)

const (
	batchesPerPage     = 128
	maxParallelBatches = 16
	// parallelLedgers keeps a lake of large batches from filling memory with them.
	parallelLedgers = 128
	// maxBatchBytes bounds one object as stored. The public lakes keep one ledger in each.
	maxBatchBytes = 256 << 20
)

// extensions are those of a batch's object; older lakes have the second.
var extensions = []string{".xdr.zst", ".xdr.zstd"}

var errNotInLake = errors.New("not in the lake")

// Lake is a SEP-54 ledger lake, as a [backend.Backend].
type Lake struct {
	bucket    bucket
	manifest  atomic.Pointer[manifest]
	extension atomic.Int32 // the index of the one that last worked
	survey    survey
}

// InFolder returns the lake in a local folder.
func InFolder(path string) *Lake { return &Lake{bucket: folderBucket(path)} }

// OnWeb returns the lake that a web server or an object store serves.
func OnWeb(server *web.Server) *Lake { return &Lake{bucket: httpBucket{server}} }

// Network implements [backend.Backend].
func (l *Lake) Network(ctx context.Context) (string, error) {
	manifest, err := readManifest(ctx, l.bucket)
	if err != nil {
		return "", err
	}
	l.manifest.Store(&manifest)
	return manifest.Passphrase, nil
}

// ReadPage implements [backend.Backend].
func (l *Lake) ReadPage(ctx context.Context, from, to uint32, yield func(raw []byte) bool) (uint32, error) {
	next := from
	err := l.readBatches(ctx, backend.Span{Oldest: from, Latest: to}, func(raw []byte) bool {
		l.survey.sighted(next)
		next++
		return yield(raw)
	})
	switch {
	case errors.Is(err, errNotInLake):
		return l.absence(ctx, next)
	case err != nil || next > to:
		return 0, err
	}
	held, err := l.recentSpan(ctx, next)
	return held.Latest, err
}

// absence returns the lake's latest ledger, and the error for one that it lacks.
func (l *Lake) absence(ctx context.Context, missing uint32) (latest uint32, err error) {
	held, err := l.recentSpan(ctx, missing)
	if err == nil {
		err = &backend.AbsentError{Sequence: missing, Held: held}
	}
	return held.Latest, err
}

// download is a batch on its way.
type download struct {
	done   chan struct{}
	object []byte
	err    error
}

// readBatches fetches several batches at once, and unpacks them in order. It fetches
// further ahead with each success, so a poll at the tip asks for a single batch.
func (l *Lake) readBatches(ctx context.Context, wanted backend.Span, yield func(raw []byte) bool) error {
	if wanted.Oldest < firstLedger {
		return errNotInLake
	}
	var downloads sync.WaitGroup
	defer downloads.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	m := l.manifest.Load()
	first := m.batchOf(wanted.Oldest)
	last := min(m.batchOf(wanted.Latest), first+batchesPerPage-1)
	parallel := min(max(parallelLedgers/int64(m.LedgersPerBatch), 1), maxParallelBatches)
	var queue []*download
	for batch, unasked := first, first; batch <= last; batch++ {
		for ; unasked <= last && unasked-batch < min(parallel, batch-first+1); unasked++ {
			next, number := &download{done: make(chan struct{})}, unasked
			queue = append(queue, next)
			downloads.Go(func() {
				defer close(next.done)
				next.object, next.err = l.fetch(ctx, number)
			})
		}
		head := queue[0]
		queue[0], queue = nil, queue[1:]
		if <-head.done; head.err != nil {
			return head.err
		}
		if more, err := readBatch(head.object, m.ledgersOf(batch), wanted, yield); !more {
			return err
		}
	}
	return nil
}

func (l *Lake) fetch(ctx context.Context, batch int64) (object []byte, err error) {
	err = l.withKey(batch, func(key string) (err error) {
		object, err = l.bucket.get(ctx, key, maxBatchBytes)
		return err
	})
	return object, err
}

func (l *Lake) has(ctx context.Context, batch int64) (bool, error) {
	err := l.withKey(batch, func(key string) error { return l.bucket.stat(ctx, key) })
	if errors.Is(err, errNotInLake) {
		return false, nil
	}
	return err == nil, err
}

// withKey calls use with each key that a batch may have, until one exists.
func (l *Lake) withKey(batch int64, use func(key string) error) error {
	usual := int(l.extension.Load())
	for i := range extensions {
		index := (usual + i) % len(extensions)
		key := l.manifest.Load().key(batch) + extensions[index]
		switch err := use(key); {
		case err == nil:
			l.extension.Store(int32(index))
			return nil
		case !errors.Is(err, fs.ErrNotExist):
			return fmt.Errorf("fetch %s: %w", key, err)
		}
	}
	return errNotInLake
}
