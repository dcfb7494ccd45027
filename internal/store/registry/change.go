package registry

import (
	"context"
	"fmt"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

// NoticeTime is the longest that a change waits for its sender to notice it.
// A node that has not looked for changes for as long must start no request.
const NoticeTime = 2 * time.Second

// Update lets edit change a webhook, and stores the result if it is valid.
// Requests that start after it returns follow the change.
func (s *Store) Update(ctx context.Context, tenant string, id int64, edit func(*Webhook) error) (*Webhook, error) {
	var w *Webhook
	err := s.change(ctx, func(tx *db.Tx, head chain.Head) (err error) {
		w, err = s.update(ctx, tx, head.Passphrase, tenant, id, edit)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("update webhook %d: %w", id, err)
	}
	s.awaitSender(ctx, id)
	return w, nil
}

func (s *Store) update(ctx context.Context, tx *db.Tx, passphrase, tenant string, id int64, edit func(*Webhook) error) (*Webhook, error) {
	w, err := s.get(ctx, tx, selectWithFilter+` WHERE id = $1 AND tenant = $2 AND status <> 'deleted' FOR UPDATE`, id, tenant)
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
	if encode(w.Filter) != filterBefore {
		if w.Filter, err = canonicalFilter(w.Filter, passphrase); err != nil {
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
	_, err = tx.Exec(ctx, `UPDATE webhooks SET status = $2, settings = $3, credentials = $4, decode = $5, updated_at = $6 WHERE id = $1`,
		id, string(w.Status), encode(w.Settings), s.seal(w.Credentials), w.Decode, w.UpdatedAt)
	if err != nil {
		return nil, err
	}
	if err := SaveHealth(ctx, tx, id, w.Health); err != nil {
		return nil, err
	}
	if err := Revise(ctx, tx, id); err != nil {
		return nil, err
	}
	return w, attachBackfills(ctx, tx, w)
}

// Delete hides a webhook, forgets its secrets and stops its sending. Its queue
// may be long, so that is removed afterwards, in small steps.
func (s *Store) Delete(ctx context.Context, tenant string, id int64, conditions ...Condition) error {
	err := s.change(ctx, func(tx *db.Tx, _ chain.Head) error {
		if err := s.unwatch(ctx, tx, tenant, id, conditions); err != nil {
			return err
		}
		deleted, err := tx.Exec(ctx, `
			UPDATE webhooks SET status = 'deleted', settings = '{}', credentials = $3, updated_at = $4
			WHERE id = $1 AND tenant = $2 AND status <> 'deleted'`, id, tenant, s.seal(Credentials{}), db.Now())
		if err != nil {
			return err
		}
		if deleted == 0 {
			return ErrNotFound
		}
		if _, err := tx.Exec(ctx, `DELETE FROM backfills WHERE webhook_id = $1`, id); err != nil {
			return err
		}
		if err := withdrawFilter(ctx, tx, id); err != nil {
			return err
		}
		return Revise(ctx, tx, id)
	})
	if err != nil {
		return fmt.Errorf("delete webhook %d: %w", id, err)
	}
	s.awaitSender(ctx, id)
	return nil
}

// Revise makes a webhook's sender drop what it has read and look again.
func Revise(ctx context.Context, tx *db.Tx, id int64) error {
	tx.Raise(db.WebhookDue)
	_, err := tx.Exec(ctx, `UPDATE webhooks SET revision = revision + 1, due_at = $2 WHERE id = $1`, id, db.Now())
	return err
}

func (s *Store) awaitSender(ctx context.Context, id int64) {
	ctx, cancel := context.WithTimeout(ctx, NoticeTime)
	defer cancel()
	for wait := time.Millisecond; ; wait = min(2*wait, 50*time.Millisecond) {
		var behind bool
		err := s.DB.Get(ctx, &behind, `SELECT node_id IS NOT NULL AND seen_revision < revision FROM webhooks WHERE id = $1`, id)
		if err != nil || !behind || !pause.For(ctx, wait, nil) {
			return // the change is stored either way
		}
	}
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
	if _, err := tx.Exec(ctx, `DELETE FROM webhooks WHERE id = ANY($1)`, ids); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `DELETE FROM filters WHERE webhook_id = ANY($1)`, ids)
	return err
}
