package registry

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

// A webhook's due_at is a note that its queue needs a look. Whoever adds to the
// queue sets it, in the same transaction. The node that holds the lease clears
// it before looking, so no addition goes unnoticed.
//
// Its revision rises with each change by its owner, and seen_revision is the last
// that its sender was told of. Health has an epoch, which only some changes raise.
//
// "node_id + 0" keeps the planners on the primary key, and off an index of all a node's leases.

// lockInOrder locks webhooks by ascending id, so that transactions over many do not deadlock.
func lockInOrder(ctx context.Context, tx *db.Tx, ids []int64) error {
	if tx.Dialect() == db.SQLite {
		return nil
	}
	_, err := tx.Exec(ctx, `SELECT FROM webhooks WHERE id = ANY($1) ORDER BY id FOR UPDATE`, ids)
	return err
}

// MarkDue notes that webhooks have new deliveries.
func MarkDue(ctx context.Context, tx *db.Tx, ids []int64) error {
	if len(ids) == 0 {
		return nil
	}
	if err := lockInOrder(ctx, tx, ids); err != nil {
		return err
	}
	tx.Raise(db.WebhookDue)
	_, err := tx.Exec(ctx, `UPDATE webhooks SET due_at = $2 WHERE id = ANY($1) AND (due_at IS NULL OR due_at > $2)`, ids, db.Now())
	return err
}

// Lease is a node's sole right to send for a webhook.
type Lease struct {
	WebhookID int64  `db:"id"`
	Tenant    string `db:"tenant"`
	Revision  int64  `db:"revision"`
}

// Release gives up a lease.
type Release struct {
	WebhookID int64
	DueAt     db.Time // when its queue next needs a look; zero if it is empty
}

// Exchange gives up some of a node's leases, and takes those of the wanted
// webhooks that are free or already its own.
func Exchange(ctx context.Context, tx *db.Tx, node int64, releases []Release, wanted []int64) (taken []Lease, err error) {
	all, byDueAt := append([]int64(nil), wanted...), map[db.Time][]int64{}
	for _, release := range releases {
		all = append(all, release.WebhookID)
		byDueAt[release.DueAt] = append(byDueAt[release.DueAt], release.WebhookID)
	}
	if err := lockInOrder(ctx, tx, all); err != nil {
		return nil, err
	}
	for dueAt, ids := range byDueAt {
		_, err := tx.Exec(ctx, `
			UPDATE webhooks SET node_id = NULL, due_at = coalesce(CASE WHEN $3 < due_at THEN $3 END, due_at, $3)
			WHERE id = ANY($2) AND node_id + 0 = $1`, node, ids, dueAt)
		if err != nil {
			return nil, err
		}
	}
	if len(wanted) > 0 {
		err = tx.Select(ctx, &taken, `
			UPDATE webhooks SET node_id = $1, due_at = NULL, seen_revision = revision
			WHERE id = ANY($2) AND coalesce(node_id, $1) = $1 RETURNING id, tenant, revision`, node, wanted)
	}
	return taken, err
}

// Hold locks those of the webhooks whose leases node still has, and returns the
// epochs of their health by id. It is the fence for whatever a sender writes.
func Hold(ctx context.Context, tx *db.Tx, node int64, ids []int64) (epochs map[int64]int64, err error) {
	var held []struct {
		ID    int64 `db:"id"`
		Epoch int64 `db:"health_epoch"`
	}
	err = tx.Select(ctx, &held, `
		SELECT id, health_epoch FROM webhooks WHERE id = ANY($2) AND node_id + 0 = $1 AND status <> 'deleted'
		ORDER BY id FOR UPDATE`, node, ids)
	epochs = make(map[int64]int64, len(held))
	for _, webhook := range held {
		epochs[webhook.ID] = webhook.Epoch
	}
	return epochs, err
}

// SaveHealth stores how a webhook's endpoint has been answering, unless that is of an earlier epoch.
func SaveHealth(ctx context.Context, tx *db.Tx, id int64, h Health) error {
	_, err := tx.Exec(ctx, `
		UPDATE webhooks SET failure_count = $2, failing_since = $3, not_before = $4, last_triggered_at = $5, last_success_at = $6,
			health_epoch = $7
		WHERE id = $1 AND health_epoch <= $7`, id, h.FailureCount, h.FailingSince, h.NotBefore, h.LastTriggeredAt, h.LastSuccessAt, h.Epoch)
	return err
}

// Fail stops sending to a webhook, unless its health is of a later epoch than the one that was judged.
func Fail(ctx context.Context, tx *db.Tx, id, epoch int64) (failed bool, err error) {
	changed, err := tx.Exec(ctx, `
		UPDATE webhooks SET status = 'failed', updated_at = $3 WHERE id = $1 AND health_epoch = $2 AND status = 'active'`,
		id, epoch, db.Now())
	return changed > 0, err
}

// FreeOrphans frees the leases of nodes that are gone.
func FreeOrphans(ctx context.Context, database *db.DB) error {
	var gone []int64
	err := database.Select(ctx, &gone, `SELECT DISTINCT node_id FROM webhooks WHERE node_id IS NOT NULL AND node_id NOT IN (SELECT id FROM nodes)`)
	if err == nil && len(gone) > 0 {
		_, err = database.Exec(ctx, `
			UPDATE webhooks SET node_id = NULL, due_at = $2
			WHERE id IN (SELECT id FROM webhooks WHERE node_id = ANY($1) ORDER BY id FOR UPDATE)`, gone, db.Now())
	}
	if err != nil {
		return fmt.Errorf("free the leases of lost nodes: %w", err)
	}
	return nil
}
