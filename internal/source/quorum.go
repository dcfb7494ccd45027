package source

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/source/backend"
)

// unconfirmedError is a sound ledger that waits for other sources to bear it out. That is no fault of the one that gave it.
type unconfirmedError struct {
	sequence uint32
	why      string
	dissent  errorList // not unwrapped: these are other sources' errors
}

func (e *unconfirmedError) Error() string {
	return fmt.Sprintf("its ledger %d %s (%s)", e.sequence, e.why, cmp.Or(e.dissent.Error(), "no other source has it"))
}

// vote is how many ledgers of a run, from its start, a source confirms; if none, why not.
type vote struct {
	count int
	err   error
}

// confirm yields a run of linked ledgers as far as a quorum gives them, and reports whether yield wants more.
func (m *member) confirm(ctx context.Context, run []indexer.Ledger, yield func(indexer.Ledger) bool) (more bool, err error) {
	for len(run) > 0 {
		count, err := m.countConfirmed(ctx, run)
		if err != nil {
			return false, err
		}
		for _, ledger := range run[:count] {
			if !yield(ledger) {
				return false, nil
			}
		}
		run = run[count:]
	}
	return true, nil
}

// countConfirmed asks no more sources than it needs, and first those that were of use last.
func (m *member) countConfirmed(ctx context.Context, run []indexer.Ledger) (int, error) {
	witnesses, needed := m.others(), m.pool.config.Quorum-1
	slices.SortStableFunc(witnesses, func(a, b *member) int { return cmp.Compare(b.confirmedAt.Load(), a.confirmedAt.Load()) })
	count := len(run)
	var dissent errorList
	for v := range askEach(ctx, witnesses, needed, func(ctx context.Context, w *member) vote { return w.vote(ctx, run, m) }) {
		if v.err != nil {
			dissent = append(dissent, v.err)
			continue
		}
		if count, needed = min(count, v.count), needed-1; needed == 0 {
			return count, nil
		}
	}
	return 0, &unconfirmedError{run[0].Sequence, fmt.Sprintf("lacks the quorum of %d", m.pool.config.Quorum), dissent.sorted()}
}

// vote compares one hash, which vouches for all the ledgers before it. Only if that differs does it look for where they part.
func (m *member) vote(ctx context.Context, run []indexer.Ledger, giver *member) vote {
	first, last := run[0].Sequence, run[len(run)-1].Sequence
	if m.ancestry.Load().includes(run[len(run)-1]) {
		return vote{count: len(run)}
	}
	agrees := func(ctx context.Context, sequence int64) (bool, error) {
		header, err := m.backend.Header(ctx, uint32(sequence))
		return header.Hash == run[uint32(sequence)-first].Hash, err
	}
	var agreed int64
	err := m.insist(ctx, m.pool.timing.lag, func() error {
		agreed = int64(last)
		same, err := agrees(ctx, agreed)
		if absent := backend.Absence(err); absent != nil && first <= absent.Held.Latest && absent.Held.Latest < last {
			agreed = int64(absent.Held.Latest)
			same, err = agrees(ctx, agreed)
		}
		if err == nil && !same {
			agreed, err = backend.Search(agrees).Bisect(ctx, int64(first)-1, agreed)
		}
		return err
	})
	if absent := backend.Absence(err); absent != nil && absent.Held.Oldest > last && absent.Held.Oldest-last <= maxAncestry {
		agreed, err = int64(last), m.traceAncestry(ctx, run[len(run)-1], absent.Held, giver)
	}
	switch {
	case err != nil:
		return vote{err: err}
	case agreed < int64(first):
		return vote{err: fmt.Errorf("%s: its ledger %d has another hash", m.name, first)}
	}
	m.confirmedAt.Store(time.Now().UnixNano())
	return vote{count: int(agreed) - int(first) + 1}
}
