package db

import (
	"context"
	"fmt"
	"slices"
)

// idCounter numbers the rows of a table.
type idCounter struct {
	Table  string `db:"owner"`
	Column string `db:"name"`
	Last   int64  `db:"last"`
}

var idCounterQueries = map[Dialect]string{
	SQLite: `
		SELECT name AS owner, 'rowid' AS name, coalesce((SELECT seq FROM sqlite_sequence s WHERE s.name = t.name), 0) AS last
		FROM sqlite_schema t WHERE name = ANY($1) AND sql LIKE '%AUTOINCREMENT%'`,
	Postgres: `
		SELECT relname::text AS owner, attname::text AS name, coalesce(pg_sequence_last_value(sequence::regclass), 0) AS last
		FROM pg_class c JOIN pg_attribute ON attrelid = c.oid, pg_get_serial_sequence(c.oid::regclass::text, attname) sequence
		WHERE c.oid = ANY($1::regclass[]) AND attidentity <> '' AND NOT attisdropped`,
}

// copyIDCounters keeps the copy from giving out an id again, even that of a row which is gone.
func copyIDCounters(ctx context.Context, source Reader, tx *Tx, tables []table) error {
	var old, fresh []idCounter
	if err := source.Select(ctx, &old, idCounterQueries[source.Dialect()], namesOf(tables)); err != nil {
		return fmt.Errorf("read the id counters: %w", err)
	}
	if err := tx.Select(ctx, &fresh, idCounterQueries[tx.dialect], namesOf(tables)); err != nil {
		return fmt.Errorf("read the id counters: %w", err)
	}
	for _, counter := range fresh {
		if i := slices.IndexFunc(old, func(c idCounter) bool { return c.Table == counter.Table }); i >= 0 {
			counter.Last = max(counter.Last, old[i].Last)
		}
		if err := counter.store(ctx, tx); err != nil {
			return fmt.Errorf("set the id counter of %s: %w", counter.Table, err)
		}
	}
	return nil
}

func (c idCounter) store(ctx context.Context, tx *Tx) error {
	if tx.dialect == Postgres {
		_, err := tx.Exec(ctx, fmt.Sprintf(`
			SELECT setval(pg_get_serial_sequence($1, $2), last) FROM (SELECT greatest(max(%s), $3) AS last FROM %s) ids WHERE last > 0`,
			c.Column, c.Table), c.Table, c.Column, c.Last)
		return err
	}
	if _, err := tx.Exec(ctx, `DELETE FROM sqlite_sequence WHERE name = $1`, c.Table); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `INSERT INTO sqlite_sequence VALUES ($1, $2)`, c.Table, c.Last)
	return err
}
