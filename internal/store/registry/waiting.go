package registry

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

// While a list fills, its webhooks would miss the events of members that it has
// yet to find. So each is taken off live matching, and gets a backfill that
// catches up instead. That runs once the list is full, and ends only on reaching
// the cursor, under the chain's lock: no ledger is matched twice, or out of order.

const (
	// awaitsList holds of a row of backfills whose webhook has a list that is filling.
	awaitsList = `EXISTS (SELECT 1 FROM list_users u JOIN lists l ON l.id = u.list_id WHERE u.webhook_id = backfills.webhook_id AND l.filling)`
	// catchingUp holds of a row of webhooks that is off live matching.
	catchingUp = `EXISTS (SELECT 1 FROM backfills b WHERE b.webhook_id = webhooks.id AND b.status = 'running' AND b.catches_up)`
)

// AwaitList makes a list's webhooks wait for it, from a ledger on.
func AwaitList(ctx context.Context, tx *db.Tx, listID int64, from uint32) error {
	var ids []int64
	if err := tx.Select(ctx, &ids, `SELECT webhook_id FROM list_users WHERE list_id = $1`, listID); err != nil {
		return err
	}
	return await(ctx, tx, ids, from)
}

func await(ctx context.Context, tx *db.Tx, ids []int64, from uint32) error {
	tx.Raise(db.BackfillAdded)
	_, err := tx.Exec(ctx, `
		INSERT INTO backfills (webhook_id, initial, catches_up, from_ledger, to_ledger, next_ledger)
		SELECT id, FALSE, TRUE, first, first, first FROM (
			SELECT id, CASE WHEN live_from > $2 THEN live_from ELSE $2 END AS first FROM webhooks WHERE id = ANY($1) AND NOT `+catchingUp+`
		) AS waiting`, ids, from)
	return err
}

// CatchUp is Advance for a backfill that catches up. Past the cursor, which
// the caller has locked, its webhook goes back to live matching.
func (b Backfill) CatchUp(ctx context.Context, tx *db.Tx, next, cursor uint32, queued int) error {
	changed, err := tx.Exec(ctx, `
		UPDATE backfills SET next_ledger = $3, to_ledger = $4, queued = queued + $5, error = ''
		WHERE id = $1 AND next_ledger = $2 AND status = 'running'`, b.ID, b.NextLedger, next, max(cursor, b.FromLedger), queued)
	switch {
	case err == nil && changed == 0:
		return ErrBackfillMoved
	case err == nil && next > cursor:
		_, err = tx.Exec(ctx, `DELETE FROM backfills WHERE id = $1 AND NOT `+awaitsList, b.ID)
	}
	return err
}

// RewindWaiting has the webhooks that wait for lists catch up from the ledger after last, at the latest.
// Their backfills are made anew, so that a turn which has read forgotten ledgers finds its own gone.
func RewindWaiting(ctx context.Context, tx *db.Tx, last uint32) error {
	var waiting []Backfill
	err := tx.Select(ctx, &waiting, `DELETE FROM backfills WHERE status = 'running' AND catches_up RETURNING webhook_id, next_ledger`)
	if err != nil {
		return fmt.Errorf("read the webhooks that wait for lists: %w", err)
	}
	byLedger := map[uint32][]int64{}
	for _, b := range waiting {
		from := min(b.NextLedger, last+1)
		byLedger[from] = append(byLedger[from], b.WebhookID)
	}
	for from, ids := range byLedger {
		if err := await(ctx, tx, ids, from); err != nil {
			return fmt.Errorf("rewind the webhooks that wait for lists: %w", err)
		}
	}
	return nil
}
