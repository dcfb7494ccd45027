package queue

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// rowsPerStep keeps the transactions of long jobs short, beside live work.
const rowsPerStep = 2000

// ErrNotRetryable means that a delivery is in no state to be sent again.
var ErrNotRetryable = errors.New(`only a failed delivery can be retried, or a delivered one with {"force":true}`)

const requeue = `UPDATE deliveries SET state = $1, attempts = 0, first_attempt_at = NULL, next_attempt_at = NULL, processed_at = NULL`

// Retry queues a failed delivery afresh, or with force a delivered one, and returns it as it then is.
func Retry(ctx context.Context, database *db.DB, delivery Delivery, force bool) (Delivery, error) {
	delivery.State, delivery.Attempts, delivery.NextAttemptAt, delivery.ProcessedAt = Ahead, 0, 0, 0
	from := []int64{int64(Failed)}
	if force {
		from = append(from, int64(Delivered))
	}
	return delivery, database.Write(ctx, func(tx *db.Tx) error {
		if err := registry.Revise(ctx, tx, delivery.WebhookID); err != nil {
			return err
		}
		changed, err := tx.Exec(ctx, requeue+` WHERE id = $2 AND state = ANY($3)`, int64(Ahead), delivery.ID, from)
		if err == nil && changed == 0 {
			return ErrNotRetryable
		}
		return err
	})
}

// Hurry makes a webhook's retries due by a time, if they were due later.
func Hurry(ctx context.Context, database *db.DB, webhookID int64, by db.Time) error {
	for changed := int64(rowsPerStep); changed == rowsPerStep; {
		err := database.Write(ctx, func(tx *db.Tx) (err error) {
			if err := registry.Revise(ctx, tx, webhookID); err != nil {
				return err
			}
			changed, err = tx.Exec(ctx, `UPDATE deliveries SET next_attempt_at = $2 WHERE id IN (
				SELECT id FROM deliveries WHERE webhook_id = $1 AND `+isRetrying+` AND next_attempt_at > $2 ORDER BY next_attempt_at LIMIT $3
			)`, webhookID, by, rowsPerStep)
			return err
		})
		if err != nil {
			return fmt.Errorf("bring retries forward: %w", err)
		}
	}
	return nil
}

// Recover queues afresh a webhook's failed deliveries that were created at or after since.
func Recover(ctx context.Context, database *db.DB, webhookID int64, since db.Time) (requeued int, err error) {
	// Going by id, it passes over any that fail again while it runs.
	for after := int64(0); ; {
		var ids []int64
		err := database.Write(ctx, func(tx *db.Tx) error {
			if err := registry.Revise(ctx, tx, webhookID); err != nil {
				return err
			}
			return tx.Select(ctx, &ids, requeue+` WHERE id IN (
				SELECT id FROM deliveries WHERE webhook_id = $2 AND state BETWEEN $3 AND $3 AND id > $4 AND created_at >= $5
				ORDER BY state, id LIMIT $6
			) RETURNING id`, int64(Ahead), webhookID, int64(Failed), after, int64(since), rowsPerStep)
		})
		if err != nil {
			return requeued, fmt.Errorf("recover deliveries: %w", err)
		}
		if requeued += len(ids); len(ids) < rowsPerStep {
			return requeued, nil
		}
		after = slices.Max(ids)
	}
}
