package source

import (
	"context"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/pause"
)

// throttledRounds is how often Read tries again when a provider asks it to slow down.
const throttledRounds = 5

// Read yields the ledgers from..to, both included, in order and linked by hash.
// It fails when no source gives the next one, and leaves it to the caller to try
// again later. An error from yield ends it, and is returned as it is.
//
// Nothing is known of the first ledger's parent, so a source is judged by ours, a
// position on the right chain: it is not read if it has another ledger just before that.
func (p *Pool) Read(ctx context.Context, ours Position, from, to uint32, yield func(indexer.Ledger) error) error {
	if from == 0 {
		return errors.New("read ledgers: there is no ledger 0")
	}
	passphrase, err := p.Discover(ctx)
	if err != nil {
		return err
	}

	at, done := Position{Next: from}, from > to
	var stopped error
	pass := func(ledger indexer.Ledger) bool {
		stopped = yield(ledger)
		at, done = at.after(ledger), stopped != nil || ledger.Sequence == to
		return stopped == nil
	}
	// Each source is read for as long as it serves, and they take turns until a
	// whole round has brought nothing.
	members, retry := p.healthyFirst(), p.timing.backoff
	var failures errorList
	for turn, rounds := 0, 0; !done; {
		m, start := members[turn%len(members)], at.Next
		err := m.ask(ctx, passphrase, func() error {
			if at.Next == from {
				// One that cannot show that ledger may still have the older ones.
				if same, unknown := m.agrees(ctx, ours, ours.Next-1); !same && unknown == nil {
					return fmt.Errorf("%w, so it is on another chain", &forkError{ours.Next - 1})
				}
			}
			_, err := m.readPage(ctx, at, to, pass)
			return err
		})
		if at.Next != start {
			failures, rounds, retry = nil, 0, p.timing.backoff
		}
		switch {
		case done || err == nil:
			continue
		case ctx.Err() != nil:
			return fmt.Errorf("read ledger %d: %w", at.Next, context.Cause(ctx))
		}
		turn++
		if failures = append(failures, err); len(failures) < len(members) {
			continue
		}
		if rounds++; !isThrottled(failures) || rounds > throttledRounds || !pause.For(ctx, retry.Next(), nil) {
			return fmt.Errorf("no source gives ledger %d: %w", at.Next, failures)
		}
		failures = nil
	}
	return stopped
}
