package lease

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Each webhook has a row in leases, and whoever changes its queue locks that row.
//
// Its due_at is a note that the queue needs a look. Whoever adds to the queue sets
// it and counts the addition, in the same transaction. The node that holds the lease
// reads that count as it clears the note, so no addition goes unnoticed.

// Lease is a node's sole right to send for a webhook.
type Lease struct {
	WebhookID int64
	Tenant    string
	Revision  int64 // rises with each change that a sender must notice
	Additions int64 // rises whenever its queue grows

	Epoch      int64 // of the webhook's health
	LastCommit int64 // as last given to Settle
	Active     bool
	Alarms     Alarms
	node       int64
}

// Open makes the leases of a tenant's new webhooks.
func Open(ctx context.Context, tx *db.Tx, tenant string, active bool, ids []int64) error {
	rows := db.Rows{Into: "leases (webhook_id, tenant, active)"}
	for _, id := range ids {
		rows.Add(id, tenant, active)
	}
	return tx.Insert(ctx, &rows)
}

// Lock locks leases by ascending id, so that transactions over many do not deadlock.
func Lock(ctx context.Context, tx *db.Tx, ids ...int64) error {
	if tx.Dialect() == db.SQLite || len(ids) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `SELECT count(*) FROM (SELECT FROM leases WHERE webhook_id = ANY($1) ORDER BY webhook_id FOR UPDATE) AS locked`, ids)
	return err
}

func lockAndRead(ctx context.Context, tx *db.Tx, ids []int64) (map[int64]Lease, error) {
	leases := make(map[int64]Lease, len(ids))
	return leases, tx.Each(ctx, `
		SELECT webhook_id, tenant, revision, additions, health_epoch, last_commit, active, alarms, coalesce(node_id, 0) FROM leases
		WHERE webhook_id = ANY($1) ORDER BY webhook_id FOR UPDATE`, []any{ids}, func(rows *sqlx.Rows) (bool, error) {
		var l Lease
		err := rows.Scan(&l.WebhookID, &l.Tenant, &l.Revision, &l.Additions, &l.Epoch, &l.LastCommit, &l.Active, (*int64)(&l.Alarms), &l.node)
		leases[l.WebhookID] = l
		return true, err
	})
}

// Hold locks and returns those of the leases that node still has. It is the fence for whatever a sender writes.
func Hold(ctx context.Context, tx *db.Tx, node int64, ids []int64) (map[int64]Lease, error) {
	held, err := lockAndRead(ctx, tx, ids)
	maps.DeleteFunc(held, func(_ int64, l Lease) bool { return l.node != node })
	return held, err
}

// Release gives up a lease.
type Release struct {
	WebhookID int64
	DueAt     db.Time // when its queue next needs a look; zero if it is empty
}

// Exchange gives up some of a node's leases, and takes those of the wanted
// webhooks that are free or already its own.
func Exchange(ctx context.Context, tx *db.Tx, node int64, releases []Release, wanted []int64) (taken []Lease, err error) {
	all := slices.Clone(wanted)
	for _, release := range releases {
		all = append(all, release.WebhookID)
	}
	leases, err := lockAndRead(ctx, tx, all)
	if err != nil {
		return nil, err
	}
	released := db.Batch{
		SQLite: `UPDATE leases SET node_id = NULL, due_at = coalesce(min(due_at, nullif($2, 0)), due_at, nullif($2, 0)) WHERE webhook_id = $1`,
		Postgres: `
			UPDATE leases SET node_id = NULL, due_at = least(due_at, nullif(due, 0))
			FROM unnest($1::bigint[], $2::bigint[]) AS released (id, due) WHERE webhook_id = id`,
	}
	for _, release := range releases {
		if leases[release.WebhookID].node == node {
			released.Add([]int64{release.WebhookID, int64(release.DueAt)})
		}
	}
	var ids []int64
	for _, id := range wanted {
		if l, exists := leases[id]; exists && (l.node == 0 || l.node == node) {
			taken, ids = append(taken, l), append(ids, id)
			delete(leases, id)
		}
	}
	if err := tx.Apply(ctx, &released); err != nil || ids == nil {
		return nil, err
	}
	_, err = tx.Exec(ctx, `UPDATE leases SET node_id = $1, due_at = NULL, seen_revision = revision WHERE webhook_id = ANY($2)`, node, ids)
	return taken, err
}

// Count changes by some amount how many deliveries each of the webhooks has waiting.
// Those that gain any become due.
func Count(ctx context.Context, tx *db.Tx, changes map[int64]int) error {
	if err := Lock(ctx, tx, slices.Collect(maps.Keys(changes))...); err != nil {
		return err
	}
	byChange := map[int][]int64{} // a crowd of webhooks mostly gains alike
	for id, change := range changes {
		byChange[change] = append(byChange[change], id)
	}
	now := db.Now() // one moment for all, which tells a crowd from those that come after it
	for change, ids := range byChange {
		var err error
		if change > 0 {
			tx.Raise(db.WebhookDue)
			_, err = tx.Exec(ctx, `
				UPDATE leases SET waiting = waiting + $2, additions = additions + 1, due_at = CASE WHEN due_at < $3 THEN due_at ELSE $3 END
				WHERE webhook_id = ANY($1)`, ids, change, now)
		} else {
			_, err = tx.Exec(ctx, `UPDATE leases SET waiting = waiting + $2 WHERE webhook_id = ANY($1)`, ids, change)
		}
		if err != nil {
			return fmt.Errorf("count waiting deliveries: %w", err)
		}
	}
	return nil
}

// Waiting returns how many deliveries a webhook has pending or retrying.
func Waiting(ctx context.Context, database db.Reader, id int64) (count int, err error) {
	err = database.Get(ctx, &count, `SELECT coalesce(sum(waiting), 0) FROM leases WHERE webhook_id = $1`, id)
	return count, err
}

// Forget removes the leases of deleted webhooks.
func Forget(ctx context.Context, tx *db.Tx, ids []int64) error {
	if err := Lock(ctx, tx, ids...); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `DELETE FROM leases WHERE webhook_id = ANY($1)`, ids)
	return err
}

// FreeOrphans frees the leases of nodes that are gone.
func FreeOrphans(ctx context.Context, database *db.DB) error {
	var gone []int64
	err := database.Select(ctx, &gone, `
		WITH RECURSIVE holders(id) AS (
			SELECT min(node_id) FROM leases WHERE node_id IS NOT NULL
			UNION ALL
			SELECT (SELECT min(node_id) FROM leases WHERE node_id > holders.id) FROM holders WHERE holders.id IS NOT NULL
		)
		SELECT id FROM holders WHERE id IS NOT NULL AND id NOT IN (SELECT id FROM nodes)`)
	if err == nil && len(gone) > 0 {
		_, err = database.Exec(ctx, `
			UPDATE leases SET node_id = NULL, due_at = CASE WHEN waiting > 0 THEN $2 ELSE due_at END
			WHERE webhook_id IN (SELECT webhook_id FROM leases WHERE node_id = ANY($1) ORDER BY webhook_id FOR UPDATE)`, gone, db.Now())
	}
	if err != nil {
		return fmt.Errorf("free the leases of lost nodes: %w", err)
	}
	return nil
}
