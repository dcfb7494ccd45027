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
		UPDATE chain SET ingester = $1, state = 'starting', error = '', warnings = ''
		WHERE ingester = $2 AND EXISTS (SELECT 1 FROM nodes WHERE id = $1)`, node, head.Ingester)
	if err != nil {
		return false, fmt.Errorf("become the ingester: %w", err)
	}
	return taken == 1, nil
}

// Status is how ingestion is going.
type Status struct {
	State        string `db:"state"`
	Error        string `db:"error"`
	LatestLedger uint32 `db:"latest_ledger"`
	Warnings     string `db:"warnings"` // one on each line
}

// Report stores a status, if node is still the ingester.
func Report(ctx context.Context, tx *db.Tx, node int64, status Status) error {
	_, err := tx.Exec(ctx, `UPDATE chain SET state = $2, error = $3, latest_ledger = $4, warnings = $5 WHERE ingester = $1`,
		node, status.State, db.Text(status.Error), status.LatestLedger, db.Text(status.Warnings))
	if err != nil {
		return fmt.Errorf("store the state: %w", err)
	}
	return nil
}

// NoteFeeEvents remembers for good that a ledger had them, and so that webhooks may rely on classic events.
func NoteFeeEvents(ctx context.Context, tx *db.Tx) error {
	if _, err := tx.Exec(ctx, `UPDATE chain SET fee_events = TRUE`); err != nil {
		return fmt.Errorf("note fee events: %w", err)
	}
	return nil
}

// SetStallAnnounced records that a stall has been announced, or that it is over.
func SetStallAnnounced(ctx context.Context, tx *db.Tx, announced bool) error {
	if _, err := tx.Exec(ctx, `UPDATE chain SET stall_announced = $1`, announced); err != nil {
		return fmt.Errorf("note a stall: %w", err)
	}
	return nil
}
