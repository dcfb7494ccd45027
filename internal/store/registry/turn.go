package registry

import (
	"context"
	"errors"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

// Turn lets one tenant's changes through one at a time. However many it asks
// for, another tenant's change then waits for only one of them.
type Turn struct {
	store  *Store
	tenant string
	taken  chan struct{}
	fanout fanoutCount // guarded by taken
}

// Turn returns a tenant's turn to change its webhooks and lists.
func (s *Store) Turn(tenant string) *Turn {
	turn, _ := s.turns.LoadOrStore(tenant, &Turn{store: s, tenant: tenant, taken: make(chan struct{}, 1)})
	return turn.(*Turn)
}

// Change runs fn in a transaction that holds the chain's lock. It may run fn again.
func (t *Turn) Change(ctx context.Context, fn func(*db.Tx, chain.Head) error) error {
	select {
	case t.taken <- struct{}{}:
		defer func() { t.fanout.approved = false; <-t.taken }()
	case <-ctx.Done():
		return ctx.Err()
	}
	for {
		err := t.store.underChainLock(ctx, fn)
		asked, needsCount := errors.AsType[*uncounted](err)
		if !needsCount {
			return err
		}
		if err := t.countFanout(ctx, asked.changed); err != nil {
			return err
		}
	}
}

// Rehearse runs a change and rolls it back, so that a dry run meets the very checks that the change would.
func (t *Turn) Rehearse(ctx context.Context, fn func(*db.Tx, chain.Head) error) error {
	rollBack := errors.New("it was a dry run")
	err := t.Change(ctx, func(tx *db.Tx, head chain.Head) error {
		if err := fn(tx, head); err != nil {
			return err
		}
		return rollBack
	})
	if errors.Is(err, rollBack) {
		return nil
	}
	return err
}

// underChainLock has all tenants' changes take one tenant's share of the connections,
// since each that waits for the lock ties one up.
func (s *Store) underChainLock(ctx context.Context, fn func(*db.Tx, chain.Head) error) error {
	return s.DB.Write(db.WithTenant(ctx, ""), func(tx *db.Tx) error {
		head, err := chain.Lock(ctx, tx)
		if err != nil {
			return err
		}
		return fn(tx, head)
	})
}
