package queue

import (
	"context"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

// removal is a run or a row that was deleted.
type removal struct {
	ID        int64 `db:"id"`
	WebhookID int64 `db:"webhook_id"`
	PayloadID int64 `db:"payload"` // its parcel, or its row's payload
	Unsent    int   `db:"unsent"`
}

// remover deletes runs or rows, whose leases the caller has locked, with all that only they need.
type remover func(ctx context.Context, tx *db.Tx, ids []int64) ([]removal, error)

func deleteRuns(ctx context.Context, tx *db.Tx, ids []int64) (removed []removal, err error) {
	err = tx.Select(ctx, &removed, `DELETE FROM runs WHERE id = ANY($1) RETURNING id, webhook_id, parcel_id AS payload, waiting AS unsent`, ids)
	if err != nil {
		return nil, err
	}
	if _, err := tx.Exec(ctx, `DELETE FROM receipts WHERE run_id = ANY($1)`, ids); err != nil {
		return nil, err
	}
	return removed, deleteSpentParcels(ctx, tx, payloadIDs(removed))
}

// deleteSpentParcels deletes those of the parcels that have no run left.
func deleteSpentParcels(ctx context.Context, tx *db.Tx, ids []int64) error {
	var spent []int64
	err := tx.Select(ctx, &spent, `
		DELETE FROM parcels WHERE id = ANY($1)
		AND NOT EXISTS (SELECT 1 FROM runs WHERE runs.id BETWEEN parcels.id AND parcels.last_id) RETURNING id`, ids)
	if err != nil || len(spent) == 0 {
		return err
	}
	if _, err := tx.Exec(ctx, `DELETE FROM parcel_labels WHERE parcel_id = ANY($1)`, spent); err != nil {
		return err
	}
	_, err = tx.Exec(ctx, `DELETE FROM decodings WHERE parcel_id = ANY($1)`, spent)
	return err
}

func deleteRows(ctx context.Context, tx *db.Tx, ids []int64) (removed []removal, err error) {
	err = tx.Select(ctx, &removed, `
		DELETE FROM deliveries WHERE id = ANY($1) RETURNING id, webhook_id, payload, CASE WHEN state <= $2 THEN 1 ELSE 0 END AS unsent`, ids, int64(Pending))
	if err != nil {
		return nil, err
	}
	if _, err := tx.Exec(ctx, `DELETE FROM attempts WHERE delivery_id = ANY($1)`, ids); err != nil {
		return nil, err
	}
	// The rows of version 1 share payloads.
	_, err = tx.Exec(ctx, `
		DELETE FROM payloads WHERE id = ANY($1)
		AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.id BETWEEN payloads.id AND payloads.last_delivery_id)`, payloadIDs(removed))
	return removed, err
}

func payloadIDs(removed []removal) []int64 {
	ids := make([]int64, len(removed))
	for i, r := range removed {
		ids[i] = r.PayloadID
	}
	return ids
}

// remove deletes runs or rows and takes them off their leases' counts. It returns how many of each webhook's were unsent.
func (del remover) remove(ctx context.Context, tx *db.Tx, ids []int64) (unsent map[int64]int, err error) {
	removed, err := del(ctx, tx, ids)
	if err != nil {
		return nil, err
	}
	unsent, fewer := map[int64]int{}, map[int64]int{}
	for _, r := range removed {
		if r.Unsent > 0 {
			unsent[r.WebhookID] += r.Unsent
			fewer[r.WebhookID] -= r.Unsent
		}
	}
	return unsent, lease.Count(ctx, tx, fewer)
}
