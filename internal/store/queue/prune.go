package queue

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Prune removes what was stored before a time, and returns how many of each webhook's
// deliveries went unsent. It spares the queue of a webhook that is active, or may have
// been since that time. It calls rest between its short transactions.
func Prune(ctx context.Context, database *db.DB, before db.Time, rest func()) (unsent map[int64]int, err error) {
	unsent = map[int64]int{}
	// Ids rise with time, so this walks the primary key and needs no index on age.
	for first := int64(1); ; rest() {
		var last int64
		err := database.Get(ctx, &last, `
			SELECT coalesce(max(id), 0) FROM (SELECT id, created_at FROM deliveries WHERE id >= $1 ORDER BY id LIMIT $2) AS run
			WHERE created_at < $3`, first, rowsPerStep, before)
		if err != nil {
			return unsent, fmt.Errorf("find old deliveries: %w", err)
		}
		if last == 0 {
			break
		}
		deleted, err := deleteDeliveries(ctx, database, `id BETWEEN $1 AND $2 AND created_at < $3
			AND (state + 0 > $4 OR NOT EXISTS (SELECT 1 FROM webhooks WHERE id = webhook_id AND (status = 'active' OR updated_at >= $3)))`,
			first, last, before, int64(Pending))
		if err != nil {
			return unsent, err
		}
		for _, delivery := range deleted {
			if delivery.State <= Pending {
				unsent[delivery.WebhookID]++
			}
		}
		first = last + 1
	}
	if err := drain(ctx, database, rest, "attempts", "id", `delivery_id IS NULL AND created_at < $1`, before); err != nil {
		return unsent, err
	}
	return unsent, drain(ctx, database, rest, "attempt_counts", "webhook_id, minute", `minute < $1`, minuteOf(before))
}

// Purge removes the deliveries and the log of a deleted webhook.
func Purge(ctx context.Context, database *db.DB, webhookID int64, rest func()) error {
	for ; ; rest() {
		deleted, err := deleteDeliveries(ctx, database, `id IN (SELECT id FROM deliveries WHERE webhook_id = $1 LIMIT $2)`, webhookID, rowsPerStep)
		if err != nil {
			return err
		}
		if len(deleted) < rowsPerStep {
			break
		}
	}
	if err := drain(ctx, database, rest, "attempts", "id", `webhook_id = $1`, webhookID); err != nil {
		return err
	}
	return drain(ctx, database, rest, "attempt_counts", "webhook_id, minute", `webhook_id = $1`, webhookID)
}

type deletion struct {
	ID        int64 `db:"id"`
	PayloadID int64 `db:"payload_id"`
	WebhookID int64 `db:"webhook_id"`
	State     State `db:"state"`
}

// deleteDeliveries also deletes their attempts, and the payloads that no other delivery shares.
func deleteDeliveries(ctx context.Context, database *db.DB, condition string, args ...any) (deleted []deletion, err error) {
	err = database.Write(ctx, func(tx *db.Tx) error {
		if err := tx.Select(ctx, &deleted, `DELETE FROM deliveries WHERE `+condition+` RETURNING id, payload_id, webhook_id, state`, args...); err != nil {
			return err
		}
		var ids, payloadIDs []int64
		for _, delivery := range deleted {
			ids, payloadIDs = append(ids, delivery.ID), append(payloadIDs, delivery.PayloadID)
		}
		if _, err := tx.Exec(ctx, `DELETE FROM attempts WHERE delivery_id = ANY($1)`, ids); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `
			DELETE FROM payloads WHERE id = ANY($1)
			AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.id BETWEEN payloads.id AND payloads.last_delivery_id)`, payloadIDs)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("delete deliveries: %w", err)
	}
	return deleted, nil
}

// drain deletes the rows that meet a condition, a step at a time.
func drain(ctx context.Context, database *db.DB, rest func(), table, key, condition string, arg any) error {
	query := fmt.Sprintf(`DELETE FROM %s WHERE (%s) IN (SELECT %[2]s FROM %[1]s WHERE %[3]s LIMIT %d)`, table, key, condition, rowsPerStep)
	for ; ; rest() {
		deleted, err := database.Exec(ctx, query, arg)
		if err != nil {
			return fmt.Errorf("prune %s: %w", table, err)
		}
		if deleted < rowsPerStep {
			return nil
		}
	}
}
