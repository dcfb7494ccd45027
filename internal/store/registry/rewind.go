package registry

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

// Rewind ends backfills at a ledger, since live matching will go through the later ones again.
// A webhook's start_ledger still holds. The caller holds the chain's lock.
func Rewind(ctx context.Context, tx *db.Tx, last uint32) error {
	var ids []int64
	err := tx.Select(ctx, &ids, `
		UPDATE backfills SET status = 'cancelled', error = 'a rewind forgot its ledgers'
		WHERE status = 'running' AND NOT catches_up AND from_ledger > $1 RETURNING webhook_id`, last)
	var shortened []int64
	if err == nil {
		err = tx.Select(ctx, &shortened, `
			UPDATE backfills SET to_ledger = $1, error = '',
				next_ledger = CASE WHEN next_ledger > $1 THEN $1 + 1 ELSE next_ledger END,
				status = CASE WHEN next_ledger > $1 THEN 'done' ELSE status END
			WHERE status = 'running' AND NOT catches_up AND to_ledger > $1 RETURNING webhook_id`, last)
	}
	if err == nil {
		err = lease.Revise(ctx, tx, append(ids, shortened...)...) // live events may have been waiting for history
	}
	if err != nil {
		return fmt.Errorf("shorten backfills: %w", err)
	}
	return nil
}
