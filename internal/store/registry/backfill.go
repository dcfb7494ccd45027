package registry

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

// maxBackfills is how many may be waiting or running for one webhook.
const maxBackfills = 100

// ErrBackfillMoved means that a backfill was advanced, shortened, cancelled or deleted since it was read.
var ErrBackfillMoved = errors.New("the backfill has changed")

// Backfill queues a webhook's matches from ledgers that are already past.
// A webhook's backfills run one after another, beside any that catches up.
type Backfill struct {
	ID         int64  `db:"id" json:"-"`
	WebhookID  int64  `db:"webhook_id" json:"-"`
	Tenant     string `db:"tenant" json:"-"`
	Initial    bool   `db:"initial" json:"-"`    // from start_ledger, not from a replay
	CatchesUp  bool   `db:"catches_up" json:"-"` // it stands in for live matching, and has no end but the cursor
	Status     string `db:"status" json:"status" enum:"running,done,cancelled"`
	FromLedger uint32 `db:"from_ledger" json:"from_ledger"`
	ToLedger   uint32 `db:"to_ledger" json:"to_ledger"`
	NextLedger uint32 `db:"next_ledger" json:"next_ledger" doc:"The first ledger that it has not yet been through."`
	Queued     int64  `db:"queued" json:"queued" doc:"Deliveries made so far."`
	Error      string `db:"error" json:"error,omitempty" doc:"Why it is waiting, or was cancelled."`
}

const backfillColumns = `id, webhook_id, initial, catches_up, status, from_ledger, to_ledger, next_ledger, queued,
	CASE WHEN status = 'running' AND ` + awaitsList + ` THEN 'it is waiting for its list to fill' ELSE error END AS error`

// Replay adds a backfill to a webhook. If it is given a canonical filter, matches must meet that too.
func (s *Store) Replay(ctx context.Context, tenant string, id int64, fromLedger, toLedger uint32, narrowing *filter.Spec) error {
	err := s.Turn(tenant).Change(ctx, func(tx *db.Tx, _ chain.Head) error {
		if err := Owns(ctx, tx, tenant, id); err != nil {
			return err
		}
		if subscribed, err := db.Count(ctx, tx, `notice_webhooks WHERE webhook_id = $1`, id); err != nil || subscribed > 0 {
			return cmp.Or(err, errNoticesOnly)
		}
		running, err := db.Count(ctx, tx, `backfills WHERE webhook_id = $1 AND status = 'running'`, id)
		if err != nil {
			return err
		}
		if running >= maxBackfills {
			return Invalid("from_ledger", "this webhook already has %d replays under way", running)
		}
		if _, err := tx.Exec(ctx, `DELETE FROM backfills WHERE webhook_id = $1 AND status <> 'running'`, id); err != nil {
			return err
		}
		tx.Raise(db.BackfillAdded)
		_, err = tx.Exec(ctx, `
			INSERT INTO backfills (webhook_id, initial, from_ledger, to_ledger, next_ledger, narrowing) VALUES ($1, FALSE, $2, $3, $2, $4)`,
			id, fromLedger, toLedger, sql.NullString{String: encode(narrowing), Valid: narrowing != nil})
		return err
	})
	if err != nil {
		return fmt.Errorf("replay to webhook %d: %w", id, err)
	}
	return nil
}

// CancelBackfills ends a webhook's backfills. What they have queued stays queued.
// One that catches up holds live events, so it ends only if it is stuck at ledgers that cannot be had.
func (s *Store) CancelBackfills(ctx context.Context, tenant string, id int64) error {
	if err := s.Owns(ctx, tenant, id); err != nil {
		return err
	}
	err := s.Turn(tenant).Change(ctx, func(tx *db.Tx, _ chain.Head) error {
		cancelled, err := tx.Exec(ctx, `
			UPDATE backfills SET status = 'cancelled', error = 'its owner cancelled it'
			WHERE webhook_id = $1 AND status = 'running' AND (NOT catches_up OR error <> '' AND NOT `+awaitsList+`)`, id)
		if err != nil || cancelled == 0 {
			return err
		}
		return lease.Revise(ctx, tx, id) // live events may have been waiting
	})
	if err != nil {
		return fmt.Errorf("cancel the backfills of webhook %d: %w", id, err)
	}
	return nil
}

// addHistory gives new webhooks the backfills from their start_ledger.
func addHistory(ctx context.Context, tx *db.Tx, from, to uint32, webhooks []*Webhook) error {
	rows := db.Rows{Into: "backfills (webhook_id, initial, from_ledger, to_ledger, next_ledger)"}
	for _, w := range webhooks {
		rows.Add(w.ID, true, from, to, from)
	}
	tx.Raise(db.BackfillAdded)
	return tx.Insert(ctx, &rows)
}

func attachBackfills(ctx context.Context, database db.Reader, webhooks ...*Webhook) error {
	byID, ids := map[int64]*Webhook{}, make([]int64, len(webhooks))
	for i, w := range webhooks {
		byID[w.ID], ids[i] = w, w.ID
	}
	var backfills []Backfill
	err := database.Select(ctx, &backfills, `SELECT `+backfillColumns+` FROM backfills WHERE webhook_id = ANY($1) ORDER BY webhook_id, catches_up, id`, ids)
	if err != nil {
		return fmt.Errorf("read backfills: %w", err)
	}
	for _, b := range backfills {
		if w := byID[b.WebhookID]; w.Backfill == nil || w.Backfill.Status != "running" {
			w.Backfill = &b
		}
	}
	return nil
}

// RunningBackfills returns the current backfills of the webhooks that wait for no list.
func RunningBackfills(ctx context.Context, database db.Reader) (running []Backfill, err error) {
	err = database.Select(ctx, &running, `
		SELECT `+backfillColumns+`, (SELECT tenant FROM webhooks w WHERE w.id = webhook_id) AS tenant FROM backfills
		WHERE id IN (SELECT min(id) FROM backfills WHERE status = 'running' GROUP BY webhook_id, catches_up) AND NOT `+awaitsList+` ORDER BY id`)
	if err != nil {
		return nil, fmt.Errorf("list backfills: %w", err)
	}
	return running, nil
}

// AwaitsHistory reports whether the backfill from a webhook's start_ledger is still running.
func AwaitsHistory(ctx context.Context, database db.Reader, id int64) (bool, error) {
	count, err := db.Count(ctx, database, `backfills WHERE webhook_id = $1 AND status = 'running' AND initial`, id)
	return count > 0, err
}

// Narrowing returns the filter that b's matches must meet besides its webhook's, or nil.
func (b Backfill) Narrowing(ctx context.Context, database db.Reader, passphrase string) (*filter.Filter, error) {
	var stored []string
	if err := database.Select(ctx, &stored, `SELECT narrowing FROM backfills WHERE id = $1 AND narrowing IS NOT NULL`, b.ID); err != nil || stored == nil {
		return nil, err
	}
	var spec filter.Spec
	if err := json.Unmarshal([]byte(stored[0]), &spec); err != nil {
		return nil, err
	}
	return filter.Compile(spec, passphrase)
}

// Advance records that b has been through the ledgers before next, and has queued more deliveries.
func (b Backfill) Advance(ctx context.Context, tx *db.Tx, next uint32, queued int) error {
	var status string
	err := tx.Get(ctx, &status, `
		UPDATE backfills SET next_ledger = $3, queued = queued + $4, error = '',
			status = CASE WHEN $3 > to_ledger THEN 'done' ELSE status END
		WHERE id = $1 AND next_ledger = $2 AND $3 <= to_ledger + 1 AND status = 'running' RETURNING status`, b.ID, b.NextLedger, next, queued)
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return ErrBackfillMoved
	case err == nil && status == "done" && b.Initial:
		return lease.Revise(ctx, tx, b.WebhookID) // live events may have been waiting for this
	}
	return err
}

// Explain stores why b cannot go on for now.
func (b Backfill) Explain(ctx context.Context, database *db.DB, problem string) error {
	_, err := database.Exec(ctx, `UPDATE backfills SET error = $2 WHERE id = $1 AND status = 'running'`, b.ID, db.Text(problem))
	return err
}

// ForgetLedgers drops what webhooks know of ledger numbers, which mean nothing after a network reset.
func ForgetLedgers(ctx context.Context, tx *db.Tx) error {
	_, err := tx.Exec(ctx, `UPDATE backfills SET status = 'cancelled', error = 'the network was reset' WHERE status = 'running'`)
	var ids []int64
	if err == nil {
		err = tx.Select(ctx, &ids, `SELECT id FROM webhooks WHERE live_from <> 0`)
	}
	if err == nil {
		err = lease.Revise(ctx, tx, ids...) // live events may have been waiting for history
	}
	if err == nil {
		_, err = tx.Exec(ctx, `UPDATE webhooks SET live_from = 0 WHERE id = ANY($1)`, ids)
	}
	if err != nil {
		return fmt.Errorf("cancel backfills: %w", err)
	}
	return nil
}
