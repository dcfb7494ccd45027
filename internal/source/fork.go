package source

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/source/backend"
)

const (
	// forkSearchTimeout bounds the search for where two chains part, which holds up the follower.
	forkSearchTimeout = 10 * time.Second
	// maxUnknownRun is the ledgers of one commit, the last of which always has its hash kept.
	maxUnknownRun = 32
)

// resetError is a source that is below our position in sequence, but ahead of it in time.
type resetError struct {
	latest backend.Header
	at     Position
}

func (e *resetError) Error() string {
	return fmt.Sprintf("its latest ledger, %d, closed at %s, which is after our ledger %d",
		e.latest.Sequence, e.latest.ClosedAt.Format(time.RFC3339), e.at.Next-1)
}

// forkError is a source that has another ledger in the place of one of ours.
type forkError struct{ sequence uint32 }

func (e *forkError) Error() string {
	return fmt.Sprintf("its ledger %d is not the one that is indexed", e.sequence)
}

// look reads a page for a follower. If the source does not go on from our
// position, it also finds out whether that is because it is on another chain.
func (m *member) look(ctx context.Context, at Position, to uint32, yield func(indexer.Ledger) bool) (latest uint32, err error) {
	err = m.ask(ctx, m.pool.Passphrase(), func() (err error) {
		latest, err = m.readPage(ctx, at, to, yield)
		if errors.Is(err, errOtherParent) {
			if same, unknown := m.agrees(ctx, at, at.Next-1); !same && unknown == nil {
				return fmt.Errorf("%w: %w", err, &forkError{at.Next - 1})
			}
		}
		if absent := backend.Absence(err); absent != nil {
			if latest = absent.Held.Latest; 0 < latest && latest < at.Next {
				if odd := m.checkLatest(ctx, at, latest); odd != nil {
					return odd
				}
			}
		}
		return err
	})
	return latest, err
}

// checkLatest returns nil if a source that has nothing new is on our chain, as far as can be told.
func (m *member) checkLatest(ctx context.Context, at Position, latest uint32) error {
	behind := latest < at.Next-1
	header := m.lastHeader.Load()
	if header == nil || header.Sequence != latest {
		read, err := m.backend.Header(ctx, latest)
		if err != nil && behind && isFailure(err) && !isDoubted(err) {
			return err
		} else if err != nil {
			return nil //nolint:nilerr // an old ledger that is damaged holds nothing up
		}
		header = &read
		m.lastHeader.Store(header)
	}
	if behind && !at.ClosedAt.IsZero() && header.ClosedAt.After(at.ClosedAt) {
		return &resetError{*header, at}
	}
	if ours, err := m.pool.ourHash(ctx, at, latest); err == nil && ours != header.Hash {
		m.lastHeader.Store(nil) // It may yet change its mind.
		return &forkError{latest}
	}
	return nil
}

var errHashUnknown = errors.New("the index does not know that ledger's hash")

// ourHash returns the hash of a ledger before a position.
func (p *Pool) ourHash(ctx context.Context, at Position, sequence uint32) (hash [32]byte, err error) {
	if hash = at.Parent; sequence != at.Next-1 {
		hash, err = p.index.Hash(ctx, sequence)
	}
	if err == nil && hash == [32]byte{} {
		err = errHashUnknown
	}
	return hash, err
}

// agrees reports whether the source has the same ledger as we do, before a position.
func (m *member) agrees(ctx context.Context, at Position, sequence uint32) (bool, error) {
	ours, err := m.pool.ourHash(ctx, at, sequence)
	if err != nil {
		return false, err
	}
	theirs, err := m.backend.Header(ctx, sequence)
	return theirs.Hash == ours, err
}

// lastAgreed returns the last ledger that we share with a source that differs at a later one, or 0 if that is not known.
func (m *member) lastAgreed(ctx context.Context, at Position, differs uint32) uint32 {
	ctx, cancel := context.WithTimeout(ctx, forkSearchTimeout)
	defer cancel()
	// Ledgers too old for either side count as shared, so that a long step is not lost among them.
	sharedOrOld := func(ctx context.Context, sequence int64) (bool, error) {
		same, err := m.agrees(ctx, at, m.pool.knownUpTo(ctx, at, uint32(sequence)))
		if errors.Is(err, errHashUnknown) || backend.Absence(err) != nil {
			same, err = true, nil
		}
		return same, err
	}
	last, found, _ := backend.Search(sharedOrOld).Nearest(ctx, int64(differs), 1)
	if !found {
		return 0
	}
	known := m.pool.knownUpTo(ctx, at, uint32(last))
	if same, err := m.agrees(ctx, at, known); !same || err != nil {
		return 0
	}
	return known
}

// knownUpTo steps back over a short run of empty ledgers, whose hashes the index may not keep.
func (p *Pool) knownUpTo(ctx context.Context, at Position, sequence uint32) uint32 {
	for back := range min(sequence, maxUnknownRun) {
		if _, err := p.ourHash(ctx, at, sequence-back); !errors.Is(err, errHashUnknown) {
			return sequence - back
		}
	}
	return sequence
}

// rewindAdvice is the cure for a fork, worked out once.
type rewindAdvice struct {
	text  string
	until time.Time
}

func (f *follower) adviseRewind(ctx context.Context, c *candidate) string {
	if fork, ok := errors.AsType[*forkError](c.err); ok && time.Now().After(f.advice.until) {
		target := "N`, where N is the last ledger that you trust"
		if last := c.lastAgreed(ctx, f.at, fork.sequence); last != 0 {
			target = fmt.Sprintf("%d`, the last ledger on which they are known to agree", last)
		}
		f.advice = rewindAdvice{
			fmt.Sprintf("if %s is right and the index is wrong, run `sorohook rewind --to-ledger %s", c.name, target),
			time.Now().Add(f.pool.timing.stall),
		}
	}
	return f.advice.text
}
