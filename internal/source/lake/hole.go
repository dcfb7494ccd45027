package lake

import (
	"context"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// FirstAfter implements [backend.Backend].
func (l *Lake) FirstAfter(ctx context.Context, missing uint32) (uint32, error) {
	// A lake that has vanished, as an unmounted disk does, must not pass for empty.
	if _, err := l.Network(ctx); err != nil {
		return 0, err
	}
	held, err := l.Span(ctx, missing)
	switch {
	case err != nil || held.Latest < missing:
		return 0, err
	case held.Oldest > missing:
		return held.Oldest, nil
	}
	m := l.manifest.Load()
	beyond, exists, err := l.endOfHole(ctx, m.batchOf(missing), m.batchOf(held.Latest))
	if !exists {
		return 0, err
	}
	first, err := l.firstIn(ctx, beyond)
	return max(first, missing), err
}

// maxHoleScan is how many batches of a hole are looked for one by one. Further
// on, the search takes long steps, which can pass over a few that do exist.
const maxHoleScan = 1000

// endOfHole returns the first batch from..latest that exists.
func (l *Lake) endOfHole(ctx context.Context, from, latest int64) (batch int64, exists bool, err error) {
	scanned := min(from+maxHoleScan-1, latest)
	for batch = from; batch <= scanned; batch++ {
		if exists, err := l.has(ctx, batch); exists || err != nil {
			return batch, exists, err
		}
	}
	return backend.Search(l.has).Nearest(ctx, scanned, latest)
}

// firstIn opens a batch to see where it starts, since that may be later than its name says.
func (l *Lake) firstIn(ctx context.Context, batch int64) (uint32, error) {
	named := l.manifest.Load().ledgersOf(batch)
	if named.Oldest == named.Latest {
		return named.Oldest, nil
	}
	object, err := l.fetch(ctx, batch)
	if err != nil {
		return 0, err
	}
	return batchStart(object, named), nil
}
