package registry

import (
	"context"
	"errors"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

// Rehearse runs a change and rolls it back, so that a dry run meets the very checks that the change would.
func (s *Store) Rehearse(ctx context.Context, fn func(*db.Tx, chain.Head) error) error {
	rollBack := errors.New("it was a dry run")
	err := s.change(ctx, func(tx *db.Tx, head chain.Head) error {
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

// TryUpdate returns what Update would, and stores nothing.
func (s *Store) TryUpdate(ctx context.Context, tenant string, id int64, edit func(*Webhook) error) (w *Webhook, err error) {
	err = s.Rehearse(ctx, func(tx *db.Tx, head chain.Head) error {
		w, err = s.update(ctx, tx, head.Passphrase, tenant, id, edit)
		return err
	})
	return w, err
}
