package source

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// latestPosition is just before the latest ledger that a quorum has.
func (p *Pool) latestPosition(ctx context.Context) (Position, error) {
	members, quorum := p.healthyFirst(), p.config.Quorum
	// A lake may have ended long ago, so it counts only if the RPCs are too few.
	if rpcs := slices.DeleteFunc(slices.Clone(members), func(m *member) bool { return m.rpc == nil }); len(rpcs) >= quorum {
		members = rpcs
	}
	type claim struct {
		latest uint32
		err    error
	}
	var claims []uint32
	var failures errorList
	for c := range askEach(ctx, members, quorum, func(ctx context.Context, m *member) (c claim) {
		c.latest, c.err = m.latestLedger(ctx)
		return c
	}) {
		if c.err != nil {
			failures = append(failures, c.err)
		} else if claims = append(claims, c.latest); len(claims) >= quorum && slices.Max(claims)-slices.Min(claims) <= maxLag {
			break
		}
	}
	if len(claims) < quorum {
		return Position{}, fmt.Errorf("find the latest ledger: %w", failures.sorted())
	}
	slices.Sort(claims)
	return Position{Next: claims[len(claims)-quorum]}, nil
}

func (m *member) latestLedger(ctx context.Context) (uint32, error) {
	var held Span
	err := m.ask(ctx, m.pool.Passphrase(), func() (err error) {
		if held, err = m.backend.Span(ctx); err == nil && held.Latest == 0 {
			err = errors.New("found no ledger in it; if it has some, name one with --start-ledger")
		}
		return err
	})
	return held.Latest, err
}
