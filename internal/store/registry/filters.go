package registry

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/internal/soroban/include"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

// FilterChange is the latest change to a webhook's filter. Changes are numbered
// in the order of their commits, so whoever keeps filters need load only what is new.
type FilterChange struct {
	Number    int64
	WebhookID int64
	Tenant    string
	Spec      string // a filter.Spec as JSON; empty if the webhook is deleted, or gets notices
}

// FilterChanges calls apply for each change after a number, in order. apply must not query.
//
// A deletion is forgotten after a while, so a slow reader may miss one: Routes has the last word.
func FilterChanges(ctx context.Context, database db.Reader, after int64, apply func(FilterChange) error) error {
	err := database.Each(ctx, `
		SELECT change, webhook_id, (SELECT tenant FROM webhooks WHERE id = webhook_id), coalesce(spec, '') FROM filters
		WHERE change > $1 ORDER BY change`, []any{after}, func(rows *sqlx.Rows) (bool, error) {
		var c FilterChange
		if err := rows.Scan(&c.Number, &c.WebhookID, &c.Tenant, &c.Spec); err != nil {
			return false, err
		}
		if err := apply(c); err != nil {
			return false, fmt.Errorf("webhook %d: %w", c.WebhookID, err)
		}
		return true, nil
	})
	if err != nil {
		return fmt.Errorf("load filters: %w", err)
	}
	return nil
}

// publishFilters stores filters where FilterChanges will find them. The caller holds the chain's lock.
func publishFilters(ctx context.Context, tx *db.Tx, changed ...*Webhook) error {
	first, err := chain.FilterChanges.Take(ctx, tx, len(changed))
	if err != nil {
		return err
	}
	rows := db.Rows{
		Into:       "filters (webhook_id, change, spec)",
		OnConflict: "(webhook_id) DO UPDATE SET change = excluded.change, spec = excluded.spec",
	}
	for i, w := range changed {
		rows.Add(w.ID, first+int64(i), sql.NullString{String: encode(w.Filter), Valid: !w.Notices})
	}
	return tx.Insert(ctx, &rows)
}

func withdrawFilter(ctx context.Context, tx *db.Tx, id int64) error {
	change, err := chain.FilterChanges.Take(ctx, tx, 1)
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, `UPDATE filters SET change = $2, spec = NULL WHERE webhook_id = $1`, id, change)
	return err
}

// Route is what queueing needs to know of a webhook.
type Route struct {
	WebhookID int64
	Tenant    string
	Decode    bool
	Include   include.Set
	LiveFrom  uint32 // earlier ledgers do not match
}

// Routes returns the routes of those of the webhooks that still exist, and are not catching up.
func Routes(ctx context.Context, database db.Reader, ids []int64) (map[int64]Route, error) {
	routes := make(map[int64]Route, len(ids))
	query := `SELECT id, tenant, decode, include_keys, live_from FROM webhooks WHERE id = ANY($1) AND status <> 'deleted' AND NOT ` + catchingUp
	err := database.Each(ctx, query, []any{ids}, func(rows *sqlx.Rows) (bool, error) {
		var r Route
		err := rows.Scan(&r.WebhookID, &r.Tenant, &r.Decode, &r.Include, &r.LiveFrom)
		routes[r.WebhookID] = r
		return true, err
	})
	if err != nil {
		return nil, fmt.Errorf("read routes: %w", err)
	}
	return routes, nil
}
