package db_test

import (
	"database/sql"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/pressly/goose/v3"

	"github.com/sorohook/sorohook/internal/sim/faulttest"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/migrations"
)

// runGoose migrates a PostgreSQL database to a version, as the first release or another program does.
func runGoose(t *testing.T, target string, files fs.FS, version int64) {
	t.Helper()
	database, err := sql.Open("postgres", target)
	must(t, err)
	defer database.Close()
	provider, err := goose.NewProvider(goose.DialectPostgres, database, files)
	must(t, err)
	_, err = provider.UpTo(t.Context(), version)
	must(t, err)
}

func ourMigrations() fs.FS {
	files, _ := fs.Sub(migrations.FS, "postgres")
	return files
}

func creating(table string) *fstest.MapFile {
	return &fstest.MapFile{Data: []byte("-- +goose Up\nCREATE TABLE " + table + " (theirs INTEGER);")}
}

func TestSharingADatabaseWithAUserOfGoose(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		versionBefore int64
		table, schema string
	}{
		"that comes later":            {0, "orders", "public"},
		"at the same version as ours": {1, "orders", "public"},
		"at a higher version":         {3, "orders", "public"},
		"with a table's name of ours": {1, "webhooks", "sorohook"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			target := dbtest.Target(t, db.Postgres)
			theirs := fstest.MapFS{"1_a.sql": creating(c.table), "2_b.sql": creating("b"), "3_c.sql": creating("c"), "4_d.sql": creating("d")}
			if c.versionBefore > 0 {
				runGoose(t, target, theirs, c.versionBefore)
			}
			exec(t, dbtest.Open(t, target), `INSERT INTO gaps VALUES (1, 2)`)
			runGoose(t, target, theirs, 4)
			must(t, faulttest.Exec(target, "SELECT FROM b, c, d, "+c.schema+".gaps; SELECT theirs FROM public."+c.table))
			if got := value[int](t, dbtest.Open(t, target), `SELECT to_ledger + (SELECT count(tenant) FROM webhooks) FROM gaps`); got != 2 {
				t.Errorf("got %d", got)
			}
		})
	}
}

func TestGooseKnowsOfAnUpgradeFromVersion1(t *testing.T) {
	t.Parallel()
	target, copied := dbtest.Target(t, db.Postgres), dbtest.Target(t, db.Postgres)
	runGoose(t, target, ourMigrations(), 1)
	must(t, db.Copy(t.Context(), target, copied, quietly))
	runGoose(t, copied, ourMigrations(), 1) // which fails unless it knows the tables for its own
	for _, database := range []*db.DB{dbtest.Open(t, target), dbtest.Open(t, copied)} {
		if !value[bool](t, database, `SELECT max(version_id) = (SELECT version FROM sorohook_schema) FROM goose_db_version`) {
			t.Error("the first release would take the schema for its own")
		}
	}
}

func TestDefaultGrantsOpenNothing(t *testing.T) {
	t.Parallel()
	cluster := faulttest.NewCluster(t) // roles belong to a whole server
	must(t, faulttest.Exec(cluster.URL, `CREATE ROLE anon`, `CREATE ROLE authenticated`, `CREATE ROLE app LOGIN`))
	dbtest.Open(t, cluster.URL)
	for name, prepare := range map[string]func(target string){
		"fresh":    func(string) {},
		"upgraded": func(target string) { runGoose(t, target, ourMigrations(), 1) },
		"copied":   func(target string) { must(t, db.Copy(t.Context(), cluster.URL, target, quietly)) },
		"granted": func(target string) {
			database := dbtest.Open(t, target)
			must(t, faulttest.Exec(target, `GRANT SELECT ON secrets TO anon`, `GRANT SELECT (credentials) ON webhooks TO PUBLIC`))
			must(t, database.BecomeServer(t.Context()))
		},
	} {
		target := strings.NewReplacer("postgres@", "app@", "/postgres?", "/"+name+"?").Replace(cluster.URL)
		must(t, faulttest.Exec(cluster.URL, "CREATE DATABASE "+name+" OWNER app"))
		must(t, faulttest.Exec(target, `GRANT ALL ON SCHEMA public TO app`,
			`ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO PUBLIC, anon, authenticated`,
			`ALTER DEFAULT PRIVILEGES GRANT ALL ON SEQUENCES TO PUBLIC, anon, authenticated`, `CREATE TABLE orders (id SERIAL)`))
		prepare(target)
		open := value[string](t, dbtest.Open(t, target), `
			SELECT string_agg(relname, ' ' ORDER BY relname) FROM pg_class c WHERE relnamespace = 'public'::regnamespace AND relname NOT LIKE 'goose%'
			AND (EXISTS (SELECT FROM aclexplode(relacl) WHERE grantee <> relowner) OR EXISTS (SELECT FROM pg_attribute, aclexplode(attacl) WHERE attrelid = c.oid))`)
		if open != "orders orders_id_seq" {
			t.Errorf("%s: these are open, where only another program's should be: %s", name, open)
		}
	}
}

func TestADatabaseThatIsNotUTF8(t *testing.T) {
	t.Parallel()
	ctx, target := t.Context(), dbtest.PostgresTarget(t, "ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0")
	_, err := db.Open(ctx, target)
	wantError(t, err, "its encoding is LATIN1")

	runGoose(t, target, ourMigrations(), 1) // the first release took it
	database := dbtest.Open(t, target)
	exec(t, database, `INSERT INTO counters (name) VALUES ($1)`, "x köln")
	rows := db.Rows{Into: "counters (name)"}
	rows.Add("x ✓")
	rows.Add("x 😀")
	must(t, database.Write(ctx, func(tx *db.Tx) error { return tx.Insert(ctx, &rows) }))
	got := value[string](t, database, `SELECT string_agg(name, ',' ORDER BY name) FROM counters WHERE name LIKE 'x %'`)
	if want := `x \u2713,x \ud83d\ude00,x köln`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if found := value[int](t, database, `SELECT count(*) FROM counters WHERE name = $1`, "x ✓"); found != 1 {
		t.Errorf("a read finds %d rows with a value that was escaped", found)
	}
	must(t, database.Ready(ctx))
}
