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
	if _, err := tx.Exec(ctx, `DELETE FROM backfills WHERE webhook_id = ANY($1) AND status <> 'running' AND catches_up`, ids); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `
		INSERT INTO backfills (webhook_id, initial, catches_up, from_ledger, to_ledger, next_ledger)
		SELECT id, FALSE, TRUE, first, first, first
		FROM (SELECT id, CASE WHEN live_from > $2 THEN live_from ELSE $2 END AS first FROM webhooks WHERE id = ANY($1)) AS waiting
		WHERE NOT EXISTS (SELECT 1 FROM backfills WHERE webhook_id = waiting.id AND status = 'running' AND catches_up)`, ids, from)
	return err
}

// Waiting returns the webhooks that are off live matching.
func Waiting(ctx context.Context, database db.Reader) (ids []int64, err error) {
	if err := database.Select(ctx, &ids, `SELECT webhook_id FROM backfills WHERE status = 'running' AND catches_up ORDER BY webhook_id`); err != nil {
		return nil, fmt.Errorf("list the webhooks that wait for lists: %w", err)
	}
	return ids, nil
}
