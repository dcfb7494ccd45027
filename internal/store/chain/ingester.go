package chain

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Lead makes a node the ingester unless a living one is, and reports whether it now is.
func Lead(ctx context.Context, database *db.DB, node int64) (bool, error) {
	head, err := Read(ctx, database)
	if err != nil {
		return false, err
	}
	if head.Ingesting {
		return head.Ingester == node, nil
	}
	taken, err := database.Exec(ctx, `
		UPDATE chain SET ingester = $1, state = 'starting', error = ''
		WHERE ingester = $2 AND EXISTS (SELECT 1 FROM nodes WHERE id = $1)`, node, head.Ingester)
	if err != nil {
		return false, fmt.Errorf("become the ingester: %w", err)
	}
	return taken == 1, nil
}

// Report stores how ingestion is going, if node is still the ingester.
func Report(ctx context.Context, tx *db.Tx, node int64, state, problem string, latest uint32) error {
	_, err := tx.Exec(ctx, `UPDATE chain SET state = $2, error = $3, latest_ledger = $4 WHERE ingester = $1`,
		node, state, db.Text(problem), latest)
	if err != nil {
		return fmt.Errorf("store the state: %w", err)
	}
	return nil
}
