package events

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

// One step of pruning holds up ingestion, so it removes no more than these.
const (
	pruneSpans   = 256
	pruneLedgers = 64 // that have a row
)

// Oldest returns the first ledger that the index covers, or 0 if it covers none.
// It has every event from there to the cursor, except in the chain's gaps.
func Oldest(ctx context.Context, database db.Reader) (uint32, error) {
	var oldest uint32
	if err := database.Get(ctx, &oldest, `SELECT COALESCE((SELECT first_ledger FROM spans ORDER BY last_ledger LIMIT 1), 0)`); err != nil {
		return 0, fmt.Errorf("read the oldest indexed ledger: %w", err)
	}
	return oldest, nil
}

// Prune removes a few of the oldest ledgers stored before a moment, in a short
// transaction of its own, and reports whether another call would remove more.
func Prune(ctx context.Context, database *db.DB, storedBefore db.Time) (more bool, err error) {
	err = database.Write(ctx, func(tx *db.Tx) (err error) {
		more, err = pruneStep(ctx, tx, storedBefore)
		return err
	})
	if err != nil {
		return false, fmt.Errorf("prune the index: %w", err)
	}
	return more, nil
}

func pruneStep(ctx context.Context, tx *db.Tx, storedBefore db.Time) (more bool, err error) {
	// The lock keeps out a seal, a reset and another node's pruning.
	if _, err := chain.Lock(ctx, tx); err != nil {
		return false, err
	}
	expired, err := lastExpired(ctx, tx, storedBefore)
	if err != nil || expired == 0 {
		return false, err
	}
	var keepFrom int64
	err = tx.Get(ctx, &keepFrom, `
		SELECT COALESCE((SELECT sequence FROM ledgers WHERE sequence < $1 ORDER BY sequence LIMIT 1 OFFSET $2), $1)`,
		expired+1, pruneLedgers)
	if err != nil {
		return false, err
	}
	if err := removeBefore(ctx, tx, keepFrom); err != nil {
		return false, err
	}
	expired, err = lastExpired(ctx, tx, storedBefore)
	return expired != 0, err
}

// lastExpired returns the end of the oldest few spans stored before a moment, or
// 0. It stops at the first newer span, even if a clock that went back made later
// ones look old: what the index covers must have no holes.
func lastExpired(ctx context.Context, tx *db.Tx, storedBefore db.Time) (ledger int64, err error) {
	var spans []struct {
		LastLedger int64   `db:"last_ledger"`
		StoredAt   db.Time `db:"stored_at"`
	}
	if err := tx.Select(ctx, &spans, `SELECT last_ledger, stored_at FROM spans ORDER BY last_ledger LIMIT $1`, pruneSpans); err != nil {
		return 0, err
	}
	for _, span := range spans {
		if span.StoredAt >= storedBefore {
			break
		}
		ledger = span.LastLedger
	}
	return ledger, nil
}

func removeBefore(ctx context.Context, tx *db.Tx, ledger int64) error {
	for _, statement := range []string{
		`DELETE FROM spans WHERE last_ledger < $1`,
		`UPDATE spans SET first_ledger = $1 WHERE first_ledger < $1 AND last_ledger = (SELECT MIN(last_ledger) FROM spans)`,
		`DELETE FROM ledgers WHERE sequence < $1`,
		`DELETE FROM open_terms WHERE ledger < $1`,
		`DELETE FROM event_types WHERE last_ledger < $1`,
	} {
		if _, err := tx.Exec(ctx, statement, ledger); err != nil {
			return err
		}
	}
	// A sealed bucket stays whole until the last of its ledgers goes.
	_, err := tx.Exec(ctx, `DELETE FROM terms WHERE shard < $1`, shardKey(ledger/bucketLedgers, 0))
	return err
}

// Reset empties the index. The caller holds the chain's lock, and resets the
// chain in the same transaction.
func Reset(ctx context.Context, tx *db.Tx) error {
	for _, table := range []string{"spans", "ledgers", "open_terms", "terms", "event_types"} {
		if _, err := tx.Exec(ctx, `DELETE FROM `+table); err != nil {
			return fmt.Errorf("empty the index: %w", err)
		}
	}
	return nil
}
