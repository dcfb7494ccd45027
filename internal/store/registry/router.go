package registry

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

// Router matches events against every webhook's filter. The zero value is
// ready for Sync. It is not safe for concurrent use.
//
// It may still name a webhook that was deleted and forgotten between two
// syncs, so Routes has the last word.
type Router struct {
	filter.Matcher
	seen int64 // the last change applied
}

// Sync applies the changes to filters since the last Sync. Under the chain's
// lock, that brings the router exactly up to date.
func (r *Router) Sync(ctx context.Context, database db.Reader, passphrase string) error {
	query := `SELECT change, webhook_id, spec FROM filters WHERE change > $1 ORDER BY change`
	err := database.Each(ctx, query, []any{r.seen}, func(rows *sqlx.Rows) (bool, error) {
		var change, id int64
		var stored []byte
		if err := rows.Scan(&change, &id, &stored); err != nil {
			return false, err
		}
		if err := r.apply(id, stored, passphrase); err != nil {
			return false, fmt.Errorf("webhook %d: %w", id, err)
		}
		r.seen = change
		return true, nil
	})
	if err != nil {
		return fmt.Errorf("load filters: %w", err)
	}
	return nil
}

func (r *Router) apply(id int64, stored []byte, passphrase string) error {
	if stored == nil {
		r.Delete(id)
		return nil
	}
	var spec filter.Spec
	if err := json.Unmarshal(stored, &spec); err != nil {
		return err
	}
	compiled, err := filter.Compile(spec, passphrase)
	if err != nil {
		return err
	}
	r.Set(id, compiled)
	return nil
}

// publishFilters stores filters where routers will find them. The caller holds the chain's lock.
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
		rows.Add(w.ID, first+int64(i), encode(w.Filter))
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
	WebhookID int64  `db:"id"`
	Tenant    string `db:"tenant"`
	Decode    bool   `db:"decode"`
	LiveFrom  uint32 `db:"live_from"` // earlier ledgers do not match
}

// Routes returns the routes of those of the webhooks that still exist.
func Routes(ctx context.Context, database db.Reader, ids []int64) (routes []Route, err error) {
	err = database.Select(ctx, &routes, `SELECT id, tenant, decode, live_from FROM webhooks WHERE id = ANY($1) AND status <> 'deleted'`, ids)
	if err != nil {
		return nil, fmt.Errorf("read routes: %w", err)
	}
	return routes, nil
}
