package db

import (
	"context"
	"fmt"
	"io/fs"
	"strings"

	"github.com/sorohook/sorohook/migrations"
)

// scripts returns a dialect's migrations. That of version n is at n-1.
func scripts(dialect Dialect) []string {
	names, _ := fs.Glob(migrations.FS, string(dialect)+"/*.sql") // sorted; embedded files cannot fail
	var scripts []string
	for _, name := range names {
		text, _ := migrations.FS.ReadFile(name)
		up, _, _ := strings.Cut(string(text), "-- +goose Down")
		scripts = append(scripts, up)
	}
	return scripts
}

func latestVersion() int { return len(scripts(SQLite)) }

// migrate applies the missing migrations, if any, in one transaction.
func migrate(ctx context.Context, db *DB) error {
	if version, err := storedVersion(ctx, db); err != nil || version == latestVersion() {
		return err
	}
	return db.Write(ctx, func(tx *Tx) error { return upgrade(ctx, tx, latestVersion()) })
}

// upgrade brings the schema to a version. Other processes may be trying the same.
func upgrade(ctx context.Context, tx *Tx, to int) error {
	if err := lockSchema(ctx, tx); err != nil {
		return err
	}
	from, err := storedVersion(ctx, tx)
	if err != nil || from >= to {
		return err
	}
	if tx.dialect == Postgres {
		if err := preparePostgres(ctx, tx, from); err != nil {
			return err
		}
	}
	for i, script := range scripts(tx.dialect)[from:to] {
		if _, err := tx.Exec(ctx, script); err != nil {
			return fmt.Errorf("migrate to version %d: %w", from+i+1, err)
		}
	}
	if err := tellGoose(ctx, tx, from, to); err != nil || tx.dialect == SQLite {
		return err
	}
	return closeToOthers(ctx, tx)
}

// storedVersion does not ask goose's table, which may be another program's.
func storedVersion(ctx context.Context, db Reader) (version int, err error) {
	stamped, err := hasTable(ctx, db, "sorohook_schema")
	if err != nil {
		return 0, err
	}
	if !stamped {
		if first, err := hasTable(ctx, db, "open_terms"); err != nil || !first {
			return 0, err
		}
		return 1, nil
	}
	if err := db.Get(ctx, &version, `SELECT version FROM sorohook_schema`); err != nil {
		return 0, fmt.Errorf("read the schema's version: %w", err)
	}
	if version > latestVersion() {
		return 0, fmt.Errorf("its schema is version %d and this build knows %d: upgrade Sorohook", version, latestVersion())
	}
	return version, nil
}

// tellGoose keeps goose's table true if it is ours, as it is in a database of version 1.
// The release that made it reads it, and so refuses a later schema by name.
func tellGoose(ctx context.Context, tx *Tx, from, to int) error {
	if exists, err := hasTable(ctx, tx, "goose_db_version"); err != nil || !exists || from != 1 {
		return err
	}
	for version := from; version < to; version++ {
		_, err := tx.Exec(ctx, `
			INSERT INTO goose_db_version (version_id, is_applied)
			SELECT max(version_id) + 1, true FROM goose_db_version HAVING max(version_id) = $1`, version)
		if err != nil {
			return err
		}
	}
	return nil
}

func hasTable(ctx context.Context, db Reader, name string) (exists bool, err error) {
	query := `SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = $1)`
	if db.Dialect() == Postgres {
		// Not to_regclass, whose cache may predate another node's migration.
		query = `SELECT EXISTS (SELECT 1 FROM pg_tables WHERE tablename = $1 AND schemaname = ANY(current_schemas(false)))`
	}
	err = db.Get(ctx, &exists, query, name)
	return exists, err
}
