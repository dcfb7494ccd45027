package registry

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

// Update lets edit change a webhook, and stores the result if it is valid.
// Requests that start after it returns follow the change.
func (s *Store) Update(ctx context.Context, tenant string, id int64, edit func(*Webhook) error) (*Webhook, error) {
	var w *Webhook
	err := s.Turn(tenant).Change(ctx, func(tx *db.Tx, head chain.Head) (err error) {
		w, err = s.update(ctx, tx, head.Passphrase, tenant, id, edit)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("update webhook %d: %w", id, err)
	}
	lease.AwaitSender(ctx, s.DB, id)
	return w, nil
}

// TryUpdate returns what Update would, and stores nothing.
func (s *Store) TryUpdate(ctx context.Context, tenant string, id int64, edit func(*Webhook) error) (w *Webhook, err error) {
	err = s.Turn(tenant).Rehearse(ctx, func(tx *db.Tx, head chain.Head) error {
		w, err = s.update(ctx, tx, head.Passphrase, tenant, id, edit)
		return err
	})
	return w, err
}

func (s *Store) update(ctx context.Context, tx *db.Tx, passphrase, tenant string, id int64, edit func(*Webhook) error) (*Webhook, error) {
	if err := lease.Lock(ctx, tx, id); err != nil {
		return nil, err
	}
	w, err := s.get(ctx, tx, selectOwned, id, tenant)
	if err != nil {
		return nil, err
	}
	before, filterBefore := *w, encode(w.Filter)
	if err := edit(w); err != nil {
		return nil, err
	}
	if err := s.validate(w, w.Endpoint != before.Endpoint); err != nil {
		return nil, err
	}
	if encode(w.Filter) != filterBefore || w.Notices != before.Notices {
		if w.Filter, err = w.checkedFilter(passphrase); err != nil {
			return nil, err
		}
		if err := s.Turn(tenant).checkFanout(ctx, tx, w); err != nil {
			return nil, err
		}
		if err := publishFilters(ctx, tx, w); err != nil {
			return nil, err
		}
		if err := s.watch(ctx, tx, before.Filter, w); err != nil {
			return nil, err
		}
	}
	w.renewEdition(&before)
	if w.Endpoint != before.Endpoint || w.Status != before.Status || w.RateLimit != before.RateLimit || w.Health != before.Health {
		w.Epoch++
		w.FailingSince, w.NotBefore = 0, 0 // the reason to wait may be gone
	}
	w.UpdatedAt = db.Now()
	_, err = tx.Exec(ctx, `UPDATE webhooks SET status = $2, settings = $3, credentials = $4, decode = $5, include_keys = $6, updated_at = $7 WHERE id = $1`,
		id, string(w.Status), w.storedSettings(), s.seal(w.storedCredentials()), w.decodes(), int64(w.Include), w.UpdatedAt)
	if err != nil {
		return nil, err
	}
	if err := lease.SetHealth(ctx, tx, id, w.Health); err != nil {
		return nil, err
	}
	if err := lease.SetActive(ctx, tx, id, w.Status == Active); err != nil {
		return nil, err
	}
	if err := followChange(ctx, tx, &before, w); err != nil {
		return nil, err
	}
	return w, attachBackfills(ctx, tx, w)
}

// Delete hides a webhook, forgets its secrets and stops its sending. Its queue
// may be long, so that is removed afterwards, in small steps.
func (s *Store) Delete(ctx context.Context, tenant string, id int64, conditions ...Condition) error {
	err := s.Turn(tenant).Change(ctx, func(tx *db.Tx, _ chain.Head) error {
		if err := lease.SetActive(ctx, tx, id, false); err != nil { // first, for the order of locks
			return err
		}
		if err := s.unwatch(ctx, tx, tenant, id, conditions); err != nil {
			return err
		}
		deleted, err := tx.Exec(ctx, `
			UPDATE webhooks SET status = 'deleted', settings = '{}', credentials = $3, updated_at = $4
			WHERE id = $1 AND tenant = $2 AND status <> 'deleted'`, id, tenant, s.seal(storedCredentials{}), db.Now())
		if err != nil {
			return err
		}
		if deleted == 0 {
			return ErrNotFound
		}
		if _, err := tx.Exec(ctx, `DELETE FROM backfills WHERE webhook_id = $1`, id); err != nil {
			return err
		}
		if err := unsubscribe(ctx, tx, id); err != nil {
			return err
		}
		return withdrawFilter(ctx, tx, id)
	})
	if err != nil {
		return fmt.Errorf("delete webhook %d: %w", id, err)
	}
	lease.AwaitSender(ctx, s.DB, id)
	return nil
}

// Fail stops sending to an active webhook, whose lease the caller has locked. It reports whether it was active.
func Fail(ctx context.Context, tx *db.Tx, id int64) (bool, error) {
	changed, err := tx.Exec(ctx, `UPDATE webhooks SET status = 'failed', updated_at = $2 WHERE id = $1 AND status = 'active'`, id, db.Now())
	if err != nil || changed == 0 {
		return false, err
	}
	return true, lease.SetActive(ctx, tx, id, false)
}

// Deleted returns the ids of the webhooks that were deleted by a time, and not yet forgotten.
func Deleted(ctx context.Context, database db.Reader, by db.Time) (ids []int64, err error) {
	if err := database.Select(ctx, &ids, `SELECT id FROM webhooks WHERE status = 'deleted' AND updated_at <= $1 ORDER BY id`, by); err != nil {
		return nil, fmt.Errorf("list deleted webhooks: %w", err)
	}
	return ids, nil
}

// Forget removes the last of deleted webhooks, once their queues are gone.
func Forget(ctx context.Context, tx *db.Tx, ids []int64) error {
	if err := lease.Forget(ctx, tx, ids); err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, `DELETE FROM webhooks WHERE id = ANY($1)`, ids); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `DELETE FROM filters WHERE webhook_id = ANY($1)`, ids)
	return err
}
