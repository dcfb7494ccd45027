package db

import (
	"context"
	"errors"
	"fmt"
)

// copyMarker is a table that is committed before a copy and dropped with it.
// Without it, what an interrupted copy leaves would pass for a new database.
const copyMarker = "sorohook_unfinished_copy"

// copySettings let a copy read whole tables, and either end wait for the other.
var copySettings = map[string]string{"idle_in_transaction_session_timeout": "0", "statement_timeout": "0", "enable_seqscan": "on"}

// withPostgres runs fn on a database that it does not migrate, and again in our own schema if fn finds that it should.
func withPostgres(url string, onlyReads bool, fn func(*DB) error) error {
	target, err := parsePostgresURL(url)
	if err != nil {
		return err
	}
	target.onlyReads = onlyReads
	for name, value := range copySettings {
		target = target.with(name, value)
	}
	try := func(target postgresTarget) error {
		db := connectPostgres(target, Options{}.withDefaults())
		defer db.Close()
		return fn(db)
	}
	if err := try(target); !errors.Is(err, errInOwnSchema) {
		return err
	}
	return try(target.with("search_path", ownSchema))
}

func readPostgres(ctx context.Context, url string, fn func(Reader) error) error {
	return withPostgres(url, true, func(db *DB) error {
		if err := findSchema(ctx, db); err != nil {
			return err
		}
		return db.Snapshot(ctx, fn)
	})
}

func fillPostgres(ctx context.Context, url string, fill func(*Tx) error) error {
	return withPostgres(url, false, func(db *DB) error {
		err := db.Write(ctx, func(tx *Tx) error {
			if err := takeEmptySchema(ctx, tx); err != nil {
				return err
			}
			_, err := tx.Exec(ctx, "CREATE TABLE IF NOT EXISTS "+copyMarker+" ()")
			return err
		})
		if err != nil {
			return err
		}
		return db.Write(ctx, func(tx *Tx) error {
			if err := takeEmptySchema(ctx, tx); err != nil { // another copy may have come between
				return err
			}
			if _, err := tx.Exec(ctx, "DROP TABLE "+copyMarker); err != nil {
				return err
			}
			return fill(tx)
		})
	})
}

// findSchema returns errInOwnSchema if our tables are there, or belong there, rather than where the URL leads.
func findSchema(ctx context.Context, db Reader) error {
	if version, err := storedVersion(ctx, db); err != nil || version > 0 {
		return err
	}
	return checkOwnSchema(ctx, db)
}

// takeEmptySchema locks the schema for tx, and refuses one in which any table has a row.
func takeEmptySchema(ctx context.Context, tx *Tx) error {
	if err := lockSchema(ctx, tx); err != nil {
		return err
	}
	if err := findSchema(ctx, tx); err != nil {
		return err
	}
	if version, err := storedVersion(ctx, tx); err != nil {
		return err
	} else if version > 0 {
		return errors.New("it holds a Sorohook database already: give an empty database")
	}
	if err := prepareSchema(ctx, tx); err != nil {
		return err
	}
	var tables []string
	if err := tx.Select(ctx, &tables, `SELECT quote_ident(tablename) FROM pg_tables WHERE schemaname = current_schema() ORDER BY 1`); err != nil {
		return err
	}
	for _, name := range tables {
		var used bool
		if err := tx.Get(ctx, &used, "SELECT EXISTS (SELECT FROM "+name+")"); err != nil {
			return err
		}
		if used {
			return fmt.Errorf("it holds data, in the table %s: give an empty database or, to share this one, put search_path=%s in the URL", name, ownSchema)
		}
	}
	return nil
}
