package lease

import (
	"log/slog"
	"net/url"
	"testing"
	"testing/synctest"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func TestNodeIsEvictedAfterTenSecondsOfSilence(t *testing.T) {
	t.Parallel()
	target, err := url.Parse(dbtest.Target(t, db.Postgres))
	if err != nil {
		t.Fatal(err)
	}
	// Leases go by the database's clock. With this order, a function of the test's own hides it.
	settings := target.Query()
	settings.Set("search_path", "public,pg_catalog")
	target.RawQuery = settings.Encode()

	synctest.Test(t, func(t *testing.T) {
		ctx, database := t.Context(), dbtest.Open(t, target.String())
		check := func(_ any, err error) {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
		}
		check(database.Exec(ctx, `CREATE TABLE clock AS SELECT 0 AS ms`))
		check(database.Exec(ctx, `CREATE FUNCTION clock_timestamp() RETURNS timestamptz LANGUAGE sql AS
			$$ SELECT to_timestamp(0) + ms * interval '1 millisecond' FROM clock $$`))
		config := Config{DB: database, Lease: DefaultLease, Log: slog.New(slog.DiscardHandler)}
		watcher, joined, renewed := &Node{ID: 1, config: config}, &Node{ID: 2, config: config}, &Node{ID: 3, config: config}
		for _, node := range []*Node{watcher, joined, renewed} {
			check(nil, node.join(ctx))
		}
		for _, step := range []struct {
			ms    int
			beats *Node
			nodes int
		}{{5000, renewed, 3}, {9999, watcher, 3}, {10_001, watcher, 2}, {14_999, watcher, 2}, {15_001, watcher, 1}} {
			check(database.Exec(ctx, `UPDATE clock SET ms = $1`, step.ms))
			check(step.beats.renew(ctx))
			if nodes, err := db.Count(ctx, database, "nodes"); err != nil || nodes != step.nodes {
				t.Errorf("at %d ms there are %d nodes (%v), want %d", step.ms, nodes, err, step.nodes)
			}
		}
	})
}
