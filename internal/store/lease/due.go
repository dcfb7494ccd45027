package lease

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/internal/store/db"
)

// These are the conditions of the indexes leases_due_by_tenant and leases_due_answering.
const (
	waiting   = `due_at IS NOT NULL AND node_id IS NULL AND active`
	answering = waiting + ` AND answering`
)

// overdue is how long a webhook waits for its own node before any may take it.
const overdue = time.Second

// WaitingTenant has webhooks that will need a sender.
type WaitingTenant struct {
	Tenant string  `db:"tenant"`
	DueAt  db.Time `db:"due_at"` // of its earliest
}

// WaitingTenants lists, earliest first, all that have a webhook due and at least the next that will.
func WaitingTenants(ctx context.Context, database db.Reader) (tenants []WaitingTenant, err error) {
	const glance = 64
	if err := database.Select(ctx, &tenants, `
		SELECT tenant, due_at FROM leases WHERE active = TRUE AND due_at IS NOT NULL AND node_id IS NULL ORDER BY active, due_at LIMIT $1`, glance); err != nil {
		return nil, fmt.Errorf("list due webhooks: %w", err)
	}
	if len(tenants) == glance && tenants[glance-1].DueAt <= db.Now() {
		return everyWaitingTenant(ctx, database)
	}
	listed := map[string]bool{}
	return slices.DeleteFunc(tenants, func(t WaitingTenant) bool {
		repeat := listed[t.Tenant]
		listed[t.Tenant] = true
		return repeat
	}), nil
}

// everyWaitingTenant hops from tenant to tenant through the index, so one with a great many webhooks hides no other.
func everyWaitingTenant(ctx context.Context, database db.Reader) (tenants []WaitingTenant, err error) {
	err = database.Select(ctx, &tenants, `
		WITH RECURSIVE hop(tenant) AS (
			SELECT min(tenant) FROM leases WHERE `+waiting+`
			UNION ALL
			SELECT (SELECT min(tenant) FROM leases WHERE tenant > hop.tenant AND `+waiting+`) FROM hop WHERE hop.tenant IS NOT NULL
		)
		SELECT tenant, (SELECT due_at FROM leases WHERE tenant >= hop.tenant AND `+waiting+` ORDER BY tenant, due_at LIMIT 1) AS due_at
		FROM hop WHERE tenant IS NOT NULL ORDER BY due_at`)
	if err != nil {
		return nil, fmt.Errorf("list tenants with work: %w", err)
	}
	return tenants, nil
}

// Claim describes which of a tenant's webhooks a node has room for.
type Claim struct {
	Tenant    string
	Share     Share
	Answering bool    // only those whose last attempt succeeded
	DueAfter  db.Time // only those that fell due later
	Limit     int
}

// DueWebhook needs a sender.
type DueWebhook struct {
	ID    int64   `db:"webhook_id"`
	DueAt db.Time `db:"due_at"`
}

// Due returns the webhooks of a claim that need a sender now, the longest due first.
func Due(ctx context.Context, database db.Reader, claim Claim) (due []DueWebhook, err error) {
	now, which := db.Now(), waiting
	if claim.Answering {
		which = answering
	}
	err = database.Select(ctx, &due, `
		SELECT webhook_id, due_at FROM leases WHERE tenant BETWEEN $1 AND $1 AND due_at > $7 AND due_at <= $2 AND `+which+`
		AND (webhook_id % $3 = $4 OR due_at <= $5) ORDER BY tenant, due_at LIMIT $6`,
		claim.Tenant, now, claim.Share.Nodes, claim.Share.Rank, now.Add(-overdue), claim.Limit, int64(claim.DueAfter))
	if err != nil {
		return nil, fmt.Errorf("list due webhooks: %w", err)
	}
	return due, nil
}

// Has reports whether a webhook falls to the share.
func (s Share) Has(webhookID int64) bool { return webhookID%int64(s.Nodes) == int64(s.Rank) }

// Mark is what has happened to a held lease.
type Mark struct{ WebhookID, Revision, Additions int64 }

// Marks returns those of the leases that node holds: of all, or only of those that are noted as due.
func Marks(ctx context.Context, database db.Reader, node int64, all bool) (marks []Mark, err error) {
	query := `SELECT webhook_id, revision, additions FROM leases WHERE node_id = $1`
	if !all {
		query += ` AND due_at > 0` // a range, which both planners read from the index
	}
	err = database.Each(ctx, query, []any{node}, func(rows *sqlx.Rows) (bool, error) {
		var m Mark
		err := rows.Scan(&m.WebhookID, &m.Revision, &m.Additions)
		marks = append(marks, m)
		return true, err
	})
	if err != nil {
		return nil, fmt.Errorf("list leased webhooks: %w", err)
	}
	return marks, nil
}
