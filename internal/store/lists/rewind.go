package lists

import (
	"context"
	"fmt"
	"slices"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Rewind forgets the members that the ledgers after one added, and sends back to it the lists that
// are filling and the webhooks that wait for them. The caller holds the chain's lock.
func Rewind(ctx context.Context, tx *db.Tx, last uint32) error {
	if err := registry.RewindWaiting(ctx, tx, last); err != nil {
		return err
	}
	return eachList(ctx, tx, func(l List) error {
		var forgotten []string
		err := tx.Select(ctx, &forgotten, `DELETE FROM list_members WHERE list_id = $1 AND ledger > 0 AND ledger > $2 RETURNING address`, l.ID, last)
		if err != nil {
			return err
		}
		for batch := range slices.Chunk(forgotten, maxBatch) {
			if err := l.resize(ctx, tx, left, batch); err != nil {
				return err
			}
		}
		if !l.Filling {
			return nil
		}
		if l.ToLedger = min(l.ToLedger, last); l.NextLedger > last {
			l.FromLedger, l.NextLedger, l.Passed, l.Error = min(l.FromLedger, last+1), last+1, 0, ""
		}
		return l.setFill(ctx, tx, l.Fill)
	})
}

// ForgetLedgers drops what lists know of ledger numbers, which mean nothing after a network reset. Members stay.
func ForgetLedgers(ctx context.Context, tx *db.Tx) error {
	return eachList(ctx, tx, func(l List) error {
		if _, err := tx.Exec(ctx, `UPDATE list_members SET ledger = 0 WHERE list_id = $1 AND ledger > 0`, l.ID); err != nil || l.Follow.IsZero() {
			return err
		}
		l.Follow.StartLedger = 0
		if _, err := tx.Exec(ctx, `UPDATE lists SET follow = $2 WHERE id = $1`, l.ID, l.Follow); err != nil {
			return err
		}
		return l.setFill(ctx, tx, Fill{})
	})
}

func eachList(ctx context.Context, database db.Reader, fn func(List) error) error {
	var all []List
	if err := database.Select(ctx, &all, selectLists+` WHERE name IS NOT NULL ORDER BY id`); err != nil {
		return fmt.Errorf("read lists: %w", err)
	}
	for _, list := range all {
		if err := fn(list); err != nil {
			return fmt.Errorf("list %d: %w", list.ID, err)
		}
	}
	return nil
}
