package db_test

import (
	"database/sql"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func TestBulkInsertAndLists(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ctx := t.Context()
		for _, onConflict := range []string{"", "(from_ledger) DO UPDATE SET to_ledger = 7"} {
			rows := db.Rows{Into: "gaps (from_ledger, to_ledger)", OnConflict: onConflict}
			for i := range 40_001 { // more values than either database binds at once
				rows.Add(i, 0)
			}
			if err := database.Write(ctx, func(tx *db.Tx) error { return tx.Insert(ctx, &rows) }); err != nil {
				t.Fatal(err)
			}
		}
		var got []int64
		err := database.Select(ctx, &got, `
			SELECT from_ledger + to_ledger FROM gaps
			WHERE from_ledger <> ALL($2) AND from_ledger = ANY($1) AND from_ledger <> ALL($3) ORDER BY 1`,
			[]int64{40_000, 5, 3, 99_999}, []int64{5}, []int64(nil))
		if want := []int64{10, 40_007}; err != nil || !slices.Equal(got, want) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	})
}

func TestCountStopsAtItsLimit(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		const numbers = `(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < $1) SELECT i FROM n) AS numbers`
		for rows, want := range map[int]int{99_999: 99_999, 100_001: 100_000} {
			if got, err := db.Count(t.Context(), database, numbers, rows); err != nil || got != want {
				t.Errorf("%d rows count as %d, %v", rows, got, err)
			}
		}
	})
}

func TestFailedTransactionLeavesNothing(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ctx, refused := t.Context(), errors.New("refused")
		signal := database.Watch(db.WebhookDue)
		err := database.Write(ctx, func(tx *db.Tx) error {
			tx.Raise(db.WebhookDue)
			_, err := tx.Exec(ctx, `INSERT INTO gaps VALUES (1, 2)`)
			return errors.Join(err, refused)
		})
		if !errors.Is(err, refused) || db.Failed(err) {
			t.Errorf("Write returned %v", err)
		}
		if err := database.Get(ctx, new(int64), `SELECT to_ledger FROM gaps`); !errors.Is(err, sql.ErrNoRows) {
			t.Errorf("reading the row gave %v", err)
		}
		select {
		case <-signal:
			t.Error("the signal was raised without a commit")
		default:
		}
	})
}

func TestSignalReachesAnotherNode(t *testing.T) {
	target := dbtest.Target(t, db.Postgres)
	sender, listener := dbtest.Open(t, target), dbtest.Open(t, target)
	if err := listener.BecomeServer(t.Context()); err != nil {
		t.Fatal(err)
	}
	signal := listener.Watch(db.LedgerCommitted)
	if err := sender.Write(t.Context(), func(tx *db.Tx) error { tx.Raise(db.LedgerCommitted); return nil }); err != nil {
		t.Fatal(err)
	}
	<-signal
}

func TestOpeningTogetherMigratesOnce(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		var group errgroup.Group
		for range 4 {
			group.Go(func() error {
				database, err := db.Open(t.Context(), target)
				if err != nil {
					return err
				}
				return database.Close()
			})
		}
		if err := group.Wait(); err != nil {
			t.Fatal(err)
		}
		var rows int
		if err := dbtest.Open(t, target).Get(t.Context(), &rows, `SELECT count(*) FROM chain`); err != nil || rows != 1 {
			t.Errorf("the chain has %d rows, %v", rows, err)
		}
	})
}

func TestNewerSchemaIsRefused(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		if _, err := dbtest.Open(t, target).Exec(t.Context(), `UPDATE sorohook_schema SET version = 9999`); err != nil {
			t.Fatal(err)
		}
		if _, err := db.Open(t.Context(), target); err == nil || !strings.Contains(err.Error(), "upgrade Sorohook") {
			t.Errorf("got %v", err)
		}
	})
}

func TestSecondSQLiteServerIsRefused(t *testing.T) {
	target := dbtest.Target(t, db.SQLite)
	if err := dbtest.Open(t, target).BecomeServer(t.Context()); err != nil {
		t.Fatal(err)
	}
	if err := dbtest.Open(t, target).BecomeServer(t.Context()); err == nil || !strings.Contains(err.Error(), "another server") {
		t.Errorf("got %v", err)
	}
}

func TestDamagedFileIsNamed(t *testing.T) {
	target := dbtest.Target(t, db.SQLite)
	if err := os.WriteFile(target, []byte(strings.Repeat("not a database ", 1000)), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := db.Open(t.Context(), target); err == nil || !strings.Contains(err.Error(), "damaged; restore it") {
		t.Errorf("got %v", err)
	}
}

func TestBadTargetsDoNotShowThePassword(t *testing.T) {
	for _, target := range []string{
		"postgres://me:hunter2%@127.0.0.1/db", "mysql://me:hunter2@127.0.0.1/db", "user=me password=hunter2",
		"postgres:/me:hunter2@127.0.0.1/db", "me:hunter2@127.0.0.1/db", "host=127.0.0.1 dbname=hunter2",
	} {
		if _, err := db.Open(t.Context(), target); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v", target, err)
		}
	}
}
