package queue

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

// rowsPerStep keeps the transactions of long jobs short, beside live work.
const rowsPerStep = 2000

// ErrNotRetryable means that a delivery is in no state to be sent again.
var ErrNotRetryable = errors.New(`only a failed delivery can be retried, or a delivered one with {"force":true}`)

const requeue = `UPDATE deliveries SET state = $1, attempts = 0, first_attempt_at = NULL, next_attempt_at = NULL, processed_at = NULL`

// Retry queues afresh a tenant's failed delivery, or with force a delivered one, and returns it as it then is.
func Retry(ctx context.Context, database *db.DB, tenant string, delivery Delivery, force bool) (Delivery, error) {
	delivery.State, delivery.Attempts, delivery.NextAttemptAt, delivery.ProcessedAt = Ahead, 0, 0, 0
	from := []int64{int64(Failed)}
	if force {
		from = append(from, int64(Delivered))
	}
	return delivery, database.Write(ctx, func(tx *db.Tx) error {
		if err := lease.Revise(ctx, tx, delivery.WebhookID); err != nil {
			return err
		}
		if force {
			if err := promoteDelivered(ctx, tx, tenant, delivery.ID); err != nil {
				return err
			}
		}
		changed, err := tx.Exec(ctx, requeue+` WHERE id = $2 AND state = ANY($3)`, int64(Ahead), delivery.ID, from)
		if err != nil {
			return err
		}
		if changed == 0 {
			return ErrNotRetryable
		}
		return lease.Count(ctx, tx, map[int64]int{delivery.WebhookID: 1})
	})
}

// promoteDelivered makes a row of a delivery, if it is a delivered member of a run.
func promoteDelivered(ctx context.Context, tx *db.Tx, tenant string, id int64) error {
	r, place, err := runWith(ctx, tx, id)
	if err != nil || r == nil || !r.delivered().has(place) {
		return err
	}
	p, err := loadParcel(ctx, tx, r.parcelID)
	if err != nil {
		return err
	}
	item, err := r.item(p, place, id)
	if err != nil {
		return err
	}
	decoded, err := r.decodings(ctx, tx, place, place)
	if err != nil {
		return err
	}
	item.State, item.Decoded = Delivered, decoded[place]
	var rows newRows
	rows.add(r.webhookID, tenant, &item)
	if err := rows.insert(ctx, tx); err != nil {
		return err
	}
	r.promoted.Add(place)
	return saveRuns(ctx, tx, r)
}

// RetryNow ends the waits of a webhook whose endpoint has been repaired: for its retries, and between probes.
func RetryNow(ctx context.Context, database *db.DB, webhookID int64) error {
	if err := database.Write(ctx, func(tx *db.Tx) error { return lease.EndWait(ctx, tx, webhookID) }); err != nil {
		return fmt.Errorf("end the wait of webhook %d: %w", webhookID, err)
	}
	return Hurry(ctx, database, webhookID, db.Now())
}

// Hurry makes a webhook's retries due by a time, if they were due later.
func Hurry(ctx context.Context, database *db.DB, webhookID int64, by db.Time) error {
	for changed := int64(rowsPerStep); changed == rowsPerStep; {
		err := database.Write(ctx, func(tx *db.Tx) (err error) {
			if err := lease.Revise(ctx, tx, webhookID); err != nil {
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
	// Going in event order, it passes over any that fail again while it runs, and
	// an ordered webhook that is already sending meets no earlier event later.
	var ids []int64
	err = database.Select(ctx, &ids, `SELECT id FROM deliveries WHERE webhook_id = $1 AND state = $2 AND created_at >= $3 ORDER BY event_id, id`,
		webhookID, int64(Failed), int64(since))
	if err != nil {
		return 0, fmt.Errorf("find failed deliveries: %w", err)
	}
	for step := range slices.Chunk(ids, rowsPerStep) {
		var changed int64
		err := database.Write(ctx, func(tx *db.Tx) (err error) {
			if err := lease.Revise(ctx, tx, webhookID); err != nil {
				return err
			}
			if changed, err = tx.Exec(ctx, requeue+` WHERE id = ANY($2) AND state = $3`, int64(Ahead), step, int64(Failed)); err != nil {
				return err
			}
			return lease.Count(ctx, tx, map[int64]int{webhookID: int(changed)})
		})
		if err != nil {
			return requeued, fmt.Errorf("recover deliveries: %w", err)
		}
		requeued += int(changed)
	}
	return requeued, nil
}
