package db_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/internal/sim/faulttest"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got %v, want an error that says %q", err, phrase)
	}
}

func exec(t testing.TB, database *db.DB, query string, args ...any) {
	t.Helper()
	_, err := database.Exec(t.Context(), query, args...)
	must(t, err)
}

func value[T any](t testing.TB, database db.Reader, query string, args ...any) (got T) {
	t.Helper()
	must(t, database.Get(t.Context(), &got, query, args...))
	return got
}

func quietly(db.Progress) {}

func eachDirection(t *testing.T, test func(t *testing.T, from, to string)) {
	t.Parallel()
	for _, from := range dbtest.Dialects {
		for _, to := range dbtest.Dialects {
			t.Run(fmt.Sprint(from, " to ", to), func(t *testing.T) {
				t.Parallel()
				test(t, dbtest.Target(t, from), dbtest.Target(t, to))
			})
		}
	}
}

type column struct{ Owner, Name, Kind string }

// columnsOf asks the database itself, so that no table of a later migration can be left out.
func columnsOf(t *testing.T, database *db.DB) (columns []column) {
	must(t, database.Select(t.Context(), &columns, map[db.Dialect]string{
		db.SQLite: `SELECT t.name AS owner, c.name, CASE c.type WHEN 'BLOB' THEN 'bytes' WHEN 'TEXT' THEN 'text' ELSE 'number' END AS kind
			FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type IN ('table', 'view') AND t.name NOT LIKE 'sqlite%' ORDER BY 1, 2`,
		db.Postgres: `SELECT table_name::text AS owner, column_name::text AS name, CASE data_type WHEN 'bytea' THEN 'bytes' WHEN 'text' THEN 'text' ELSE 'number' END AS kind
			FROM information_schema.columns WHERE table_schema = current_schema() AND is_generated = 'NEVER' ORDER BY table_name, column_name`,
	}[database.Dialect()]))
	return columns
}

func TestBothDialectsHaveTheSameColumns(t *testing.T) {
	t.Parallel()
	sqlite, postgres := dbtest.Open(t, dbtest.Target(t, db.SQLite)), dbtest.Open(t, dbtest.Target(t, db.Postgres))
	if diff := cmp.Diff(columnsOf(t, sqlite), columnsOf(t, postgres)); diff != "" {
		t.Error(diff)
	}
}

// fillEveryTable adds two rows to each, one with empty values and one with awkward ones.
func fillEveryTable(t *testing.T, database *db.DB) {
	samples := map[string][2]string{"number": {"'0'", "'1'"}, "text": {"''", "'\\N\t\"é\n'"}, "bytes": {"x''", "x'00ff5c'"}}
	overriding := ""
	if database.Dialect() == db.Postgres {
		samples["bytes"], overriding = [2]string{"''", `'\x00ff5c'`}, "OVERRIDING SYSTEM VALUE"
	}
	byTable := map[string][]column{}
	for _, c := range columnsOf(t, database) {
		byTable[c.Owner] = append(byTable[c.Owner], c)
	}
	delete(byTable, "sorohook_schema")
	for table, columns := range byTable {
		for row := range 2 {
			var names, values []string
			for _, c := range columns {
				names, values = append(names, `"`+c.Name+`"`), append(values, samples[c.Kind][row])
			}
			exec(t, database, fmt.Sprintf("INSERT INTO %s (%s) %s VALUES (%s)", table, strings.Join(names, ", "), overriding, strings.Join(values, ", ")))
		}
	}
}

// contents spells every value of every table, alike for both dialects.
func contents(t *testing.T, database *db.DB) (values []string) {
	for _, c := range columnsOf(t, database) {
		must(t, database.Each(t.Context(), fmt.Sprintf(`SELECT "%s" FROM %s`, c.Name, c.Owner), nil, func(rows *sqlx.Rows) (bool, error) {
			var stored any
			err := rows.Scan(&stored)
			values = append(values, fmt.Sprintf("%s.%s=%s", c.Owner, c.Name, strings.NewReplacer("true", "1", "false", "0").Replace(fmt.Sprint(stored))))
			return true, err
		}))
	}
	slices.Sort(values)
	return values
}

const addBackfill = `INSERT INTO backfills (webhook_id, initial, from_ledger, to_ledger, next_ledger) VALUES (1, false, 1, 1, 1) RETURNING id`

func nextBackfillID(t *testing.T, database *db.DB) (id int64) {
	must(t, database.Write(t.Context(), func(tx *db.Tx) error { return tx.Get(t.Context(), &id, addBackfill) }))
	return id
}

func TestCopyHasEveryValueOfOneMoment(t *testing.T) {
	eachDirection(t, func(t *testing.T, from, to string) {
		source := dbtest.Open(t, from)
		nextBackfillID(t, source)
		lastID := nextBackfillID(t, source)
		exec(t, source, `DELETE FROM backfills`)
		fillEveryTable(t, source)
		exec(t, source, `INSERT INTO gaps WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 4799 + 2) SELECT i, i FROM n`)
		want := contents(t, source)

		var last db.Progress
		must(t, db.Copy(t.Context(), from, to, func(p db.Progress) {
			last = p
			exec(t, source, `UPDATE gaps SET to_ledger = 9 WHERE from_ledger = 2`)
		}))
		if last.Percent != 100 || last.Rows < 4800 {
			t.Errorf("the progress ended at %+v", last)
		}
		copied := dbtest.Open(t, to)
		if diff := cmp.Diff(want, contents(t, copied)); diff != "" {
			t.Error(diff)
		}
		if id := nextBackfillID(t, copied); id != lastID+1 {
			t.Errorf("after the id %d comes %d", lastID, id)
		}
		wantError(t, db.Copy(t.Context(), from, to, quietly), "already")
	})
}

func TestAnInterruptedCopyIsRefusedAndCanBeRunAgain(t *testing.T) {
	eachDirection(t, func(t *testing.T, from, to string) {
		exec(t, dbtest.Open(t, from), `INSERT INTO gaps VALUES (1, 2)`)
		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		err := db.Copy(ctx, from, to, func(p db.Progress) {
			if p.Table == "gaps" {
				interrupt()
			}
		})
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
		_, err = db.Open(t.Context(), to)
		wantError(t, err, "has not finished")
		wantError(t, db.Copy(t.Context(), to, dbtest.Target(t, db.SQLite), quietly), "read the source")

		must(t, db.Copy(t.Context(), from, to, quietly))
		if got := value[int](t, dbtest.Open(t, to), `SELECT to_ledger FROM gaps`); got != 2 {
			t.Errorf("got %d", got)
		}
	})
}

func TestCopyLeavesASQLiteSourceAsItWas(t *testing.T) {
	t.Parallel()
	running, stopped := dbtest.Target(t, db.SQLite), dbtest.Target(t, db.SQLite)
	exec(t, dbtest.Open(t, running), `INSERT INTO gaps VALUES (1, 2)`)
	must(t, db.Copy(t.Context(), running, stopped, quietly))
	must(t, dbtest.Open(t, stopped).Close())
	crashed := dbtest.Target(t, db.SQLite)
	for _, suffix := range []string{"", "-wal"} {
		content, err := os.ReadFile(running + suffix)
		must(t, errors.Join(err, os.WriteFile(crashed+suffix, content, 0o600)))
	}

	files := func(path string) (all []byte) {
		for _, suffix := range []string{"", "-wal"} {
			content, err := os.ReadFile(path + suffix)
			all = fmt.Append(all, err, string(content))
		}
		return all
	}
	for _, from := range []string{stopped, crashed} {
		before, to := files(from), dbtest.Target(t, db.SQLite)
		must(t, db.Copy(t.Context(), from, to, quietly))
		if !bytes.Equal(files(from), before) {
			t.Error("the source has changed")
		}
		info, err := os.Stat(to)
		if left, _ := filepath.Glob(to + "?*"); err != nil || info.Mode().Perm()&0o077 != 0 || len(left) > 0 {
			t.Errorf("the copy is %v, %v, with %v beside it", info, err, left)
		}
		if got := value[int](t, dbtest.Open(t, to), `SELECT to_ledger FROM gaps`); got != 2 {
			t.Errorf("got %d", got)
		}
	}
}

func TestCopyRefusesTheLogOfAnEarlierDatabase(t *testing.T) {
	from, to := dbtest.Target(t, db.SQLite), dbtest.Target(t, db.SQLite)
	dbtest.Open(t, from)
	must(t, os.WriteFile(to+"-wal", []byte("frames"), 0o600))
	wantError(t, db.Copy(t.Context(), from, to, quietly), "-wal exists already")
}

func TestCopyJoinsAnotherProgramOnlyInASchemaOfItsOwn(t *testing.T) {
	t.Parallel()
	from, to, back := dbtest.Target(t, db.SQLite), dbtest.Target(t, db.Postgres), dbtest.Target(t, db.SQLite)
	exec(t, dbtest.Open(t, from), `INSERT INTO gaps VALUES (1, 2)`)
	must(t, faulttest.Exec(to, `CREATE TABLE orders AS SELECT 1 AS id`))
	wantError(t, db.Copy(t.Context(), from, to, quietly), "in the table orders")
	wantError(t, db.Copy(t.Context(), to, back, quietly), "no Sorohook database")

	must(t, db.Copy(t.Context(), from, with(to, "search_path=sorohook"), quietly))
	must(t, db.Copy(t.Context(), to, back, quietly))
	if got := value[int](t, dbtest.Open(t, back), `SELECT to_ledger FROM gaps`); got != 2 {
		t.Errorf("got %d", got)
	}
}

// with adds a parameter to a URL.
func with(url, parameter string) string {
	if strings.Contains(url, "?") {
		return url + "&" + parameter
	}
	return url + "?" + parameter
}
