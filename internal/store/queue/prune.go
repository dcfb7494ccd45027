package queue

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// runsPerStep is less than rowsPerStep, since a run takes its receipts and its parcel along.
const runsPerStep = 256

// resting holds for a delivery whose webhook has not been active since $2.
const resting = `NOT EXISTS (SELECT 1 FROM webhooks w WHERE w.id = webhook_id AND (status = 'active' OR updated_at >= $2))`

// pruning is how to prune runs, or rows.
type pruning struct {
	table   string
	perStep int
	expired string // for one that was created before $2
	remover
}

var prunings = []pruning{
	{"runs", runsPerStep, `waiting = 0 OR ` + resting, deleteRuns},
	// A failed delivery is kept from when it failed, so that it can be recovered.
	{"deliveries", rowsPerStep, `CASE state WHEN 3 THEN TRUE WHEN 4 THEN coalesce(processed_at, 0) < $2 ELSE ` + resting + ` END`, deleteRows},
}

// Prune removes what was stored before a time, and returns how many of each webhook's
// deliveries went unsent. It spares the queue of a webhook that is active, or may have
// been since that time. It calls rest between its short transactions.
func Prune(ctx context.Context, database *db.DB, before db.Time, rest func()) (unsent map[int64]int, err error) {
	unsent = map[int64]int{}
	for _, p := range prunings {
		err := eachOld(ctx, database, p.table, p.perStep, before, rest, func(ids []int64) error {
			dropped, err := p.prune(ctx, database, ids, before)
			for id, count := range dropped {
				unsent[id] += count
			}
			return err
		})
		if err != nil {
			return unsent, err
		}
	}
	// Two transactions that each deleted one of a parcel's last two runs have both spared it.
	err = eachOld(ctx, database, "parcels", runsPerStep, before, rest, func(ids []int64) error {
		return database.Write(ctx, func(tx *db.Tx) error { return deleteSpentParcels(ctx, tx, ids) })
	})
	if err != nil {
		return unsent, err
	}
	if err := drain(ctx, database, rest, "attempts", "id", `delivery_id IS NULL AND created_at < $1`, before); err != nil {
		return unsent, err
	}
	return unsent, drain(ctx, database, rest, "attempt_counts", "webhook_id, minute", `minute < $1`, minuteOf(before))
}

// eachOld visits the rows of a table that were created before a time, a step at a
// time. Ids rise with time, so it walks the primary key and needs no index on age.
func eachOld(ctx context.Context, database *db.DB, table string, perStep int, before db.Time, rest func(), visit func(ids []int64) error) error {
	for after := int64(0); ; rest() {
		var ids []int64
		err := database.Select(ctx, &ids, `
			SELECT id FROM (SELECT id, created_at FROM `+table+` WHERE id > $1 ORDER BY id LIMIT $2) AS step WHERE created_at < $3 ORDER BY id`,
			after, perStep, before)
		if err == nil && len(ids) > 0 {
			err = visit(ids)
		}
		if err != nil {
			return fmt.Errorf("prune %s: %w", table, err)
		}
		if len(ids) == 0 {
			return nil
		}
		after = ids[len(ids)-1]
	}
}

func (p pruning) prune(ctx context.Context, database *db.DB, old []int64, before db.Time) (unsent map[int64]int, err error) {
	expired := ` FROM ` + p.table + ` WHERE id = ANY($1) AND (` + p.expired + `)`
	var webhookIDs []int64
	if err := database.Select(ctx, &webhookIDs, `SELECT DISTINCT webhook_id`+expired, old, before); err != nil || len(webhookIDs) == 0 {
		return nil, err
	}
	err = database.Write(ctx, func(tx *db.Tx) error {
		// Under these locks, no webhook becomes active and no delivery is requeued.
		if err := lease.Lock(ctx, tx, webhookIDs...); err != nil {
			return err
		}
		var ids []int64
		if err := tx.Select(ctx, &ids, `SELECT id`+expired+` AND NOT (webhook_id <> ALL($3))`, old, before, webhookIDs); err != nil {
			return err
		}
		if unsent, err = p.remove(ctx, tx, ids); err != nil {
			return err
		}
		for id := range unsent {
			if err := registry.NoteDropped(ctx, tx, id); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return unsent, nil
}

// Purge removes the deliveries and the log of a deleted webhook.
func Purge(ctx context.Context, database *db.DB, webhookID int64, rest func()) error {
	for _, part := range []struct {
		query string
		remover
	}{
		{`SELECT id FROM runs WHERE webhook_id = $1 AND waiting > 0 LIMIT $2`, deleteRuns},
		{`SELECT run_id FROM receipts WHERE webhook_id = $1 LIMIT $2`, deleteRuns},
		{`SELECT id FROM deliveries WHERE webhook_id = $1 LIMIT $2`, deleteRows},
	} {
		for more := true; more; {
			var ids []int64
			err := database.Select(ctx, &ids, part.query, webhookID, runsPerStep)
			if more = len(ids) > 0; err == nil && more {
				err = database.Write(ctx, func(tx *db.Tx) error {
					if err := lease.Lock(ctx, tx, webhookID); err != nil {
						return err
					}
					_, err := part.remove(ctx, tx, ids)
					return err
				})
				rest()
			}
			if err != nil {
				return fmt.Errorf("purge webhook %d: %w", webhookID, err)
			}
		}
	}
	if err := drain(ctx, database, rest, "attempts", "id", `webhook_id = $1`, webhookID); err != nil {
		return err
	}
	return drain(ctx, database, rest, "attempt_counts", "webhook_id, minute", `webhook_id = $1`, webhookID)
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
