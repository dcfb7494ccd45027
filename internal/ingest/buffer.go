package ingest

import (
	"context"

	"golang.org/x/sync/semaphore"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/events"
)

const (
	maxBufferedBytes = 24 << 20
	eventOverhead    = 256 // the bytes that an event takes in memory beyond its XDR
)

// entry is a ledger that is ready to commit.
type entry struct {
	ledger indexer.Ledger
	packed events.Packed
	weight int64
}

// buffer holds ledgers until they are committed. It is bounded in bytes, since ledgers differ a thousandfold.
type buffer struct {
	entries chan entry
	room    *semaphore.Weighted
}

func newBuffer() buffer {
	return buffer{make(chan entry, ledgersPerCommit), semaphore.NewWeighted(maxBufferedBytes)}
}

func (b buffer) fill(ctx context.Context, fetched <-chan indexer.Ledger) {
	for {
		var e entry
		select {
		case e.ledger = <-fetched:
		case <-ctx.Done():
			return
		}
		for i := range e.ledger.Events {
			e.weight += int64(len(e.ledger.Events[i].XDR)) + eventOverhead
		}
		e.weight = min(e.weight, maxBufferedBytes)
		if b.room.Acquire(ctx, e.weight) != nil {
			return
		}
		e.packed = events.Pack(e.ledger)
		select {
		case b.entries <- e:
		case <-ctx.Done():
			return
		}
	}
}
