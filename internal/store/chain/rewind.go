package chain

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Rewind moves a locked cursor back, and forgets the gaps after it.
func Rewind(ctx context.Context, tx *db.Tx, to Cursor) error {
	_, err := tx.Exec(ctx, `UPDATE chain SET ledger = $1, hash = $2, closed_at = $3, state = 'starting', error = ''`, to.Ledger, to.Hash, to.ClosedAt)
	if err == nil {
		_, err = tx.Exec(ctx, `DELETE FROM gaps WHERE from_ledger > $1`, to.Ledger)
	}
	if err == nil {
		_, err = tx.Exec(ctx, `UPDATE gaps SET to_ledger = $1 WHERE to_ledger > $1`, to.Ledger)
	}
	if err != nil {
		return fmt.Errorf("move the cursor back: %w", err)
	}
	tx.Raise(db.LedgerCommitted)
	return nil
}
