package db

import (
	"context"
	"database/sql"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"

	"github.com/sorohook/sorohook/migrations"
)

// migrate applies the missing migrations, if any, inside guard, which copes with other processes doing the same.
func migrate(ctx context.Context, db *sql.DB, dialect Dialect, guard func(context.Context, func() error) error) error {
	folder, err := fs.Sub(migrations.FS, string(dialect))
	if err != nil {
		return err
	}
	gooseDialect := goose.DialectSQLite3
	if dialect == Postgres {
		gooseDialect = goose.DialectPostgres
	}
	provider, err := goose.NewProvider(gooseDialect, db, folder)
	if err != nil {
		return err
	}
	sources := provider.ListSources()
	known := sources[len(sources)-1].Version
	var stored int64
	// On an empty database this fails. On a broken one, so does migrating.
	_ = db.QueryRowContext(ctx, `SELECT max(version_id) FROM goose_db_version`).Scan(&stored)
	switch {
	case stored > known:
		return fmt.Errorf("its schema is version %d and this build knows %d: upgrade Sorohook", stored, known)
	case stored == known:
		return nil
	}
	return guard(ctx, func() error {
		_, err := provider.Up(ctx)
		return wrap(err)
	})
}
