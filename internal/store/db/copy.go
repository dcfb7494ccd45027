package db

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"
)

// A batch ends at either bound, which keeps memory flat.
const (
	copyBatchRows  = 4800 // whole statements of SQLite's
	copyBatchBytes = 4 << 20
)

var errNoDatabase = errors.New("it holds no Sorohook database")

func unfinishedCopy(toStartEmpty string) error {
	return fmt.Errorf("a copy into it has not finished: run sorohook copy again or, to start empty, %s", toStartEmpty)
}

// Progress says how far a copy has come.
type Progress struct {
	Table       string
	Rows, Total int64 // of all tables
}

// Copy copies a database, as of one moment, into a new SQLite file or an empty PostgreSQL database.
// It only reads from, and keeps its schema's version, so the release that wrote it can open the copy.
// Until a copy is whole, Open refuses its target, and Copy may be run again.
func Copy(ctx context.Context, from, to string, report func(Progress)) error {
	reading, err := dialectOf(from)
	if err != nil {
		return fmt.Errorf("the source: %w", err)
	}
	writing, err := dialectOf(to)
	if err != nil {
		return fmt.Errorf("the target: %w", err)
	}
	read, fill := readSQLite, fillSQLite
	if reading == Postgres {
		read = readPostgres
	}
	if writing == Postgres {
		fill = fillPostgres
	}
	doing := "read the source"
	err = read(ctx, from, func(source Reader) error {
		c, err := planCopy(ctx, source, report)
		if err != nil {
			return err
		}
		doing = "copy to the target"
		return fill(ctx, to, func(tx *Tx) error { return c.run(ctx, tx) })
	})
	if err != nil {
		return fmt.Errorf("%s: %w", doing, err)
	}
	return nil
}

// copier copies one snapshot.
type copier struct {
	source   Reader
	version  int
	tables   []table
	progress Progress
	report   func(Progress)
}

func planCopy(ctx context.Context, source Reader, report func(Progress)) (c *copier, err error) {
	c = &copier{source: source, report: report}
	if c.version, err = storedVersion(ctx, source); err != nil {
		return nil, err
	}
	if c.version == 0 {
		return nil, errNoDatabase
	}
	if c.tables, err = tablesAt(ctx, c.version); err != nil {
		return nil, err
	}
	for _, t := range c.tables {
		var rows int64
		if err := source.Get(ctx, &rows, "SELECT count(*) FROM "+t.name); err != nil {
			return nil, err
		}
		c.progress.Total += rows
	}
	return c, nil
}

func (c *copier) run(ctx context.Context, tx *Tx) error {
	if err := upgrade(ctx, tx, c.version); err != nil {
		return err
	}
	if c.version == 1 {
		if _, err := tx.Exec(ctx, gooseAtVersion1[tx.dialect]); err != nil {
			return err
		}
	}
	c.progress.Rows = 0 // the transaction may be a retry
	for _, t := range c.tables {
		if err := c.copyTable(ctx, tx, t); err != nil {
			return fmt.Errorf("%s: %w", t.name, err)
		}
	}
	return copyIDCounters(ctx, c.source, tx, c.tables)
}

func (c *copier) copyTable(ctx context.Context, tx *Tx, t table) error {
	if _, err := tx.Exec(ctx, "DELETE FROM "+t.name); err != nil { // a migration may have put rows there
		return err
	}
	quoted := make([]string, len(t.columns))
	for i, name := range t.columns {
		quoted[i] = pq.QuoteIdentifier(name)
	}
	columns := strings.Join(quoted, ", ")
	batch, rows, size := Rows{Into: t.name + " (" + columns + ")", keepsIDs: true}, 0, 0
	flush := func() error {
		if err := tx.Insert(ctx, &batch); err != nil {
			return err
		}
		c.progress.Table, c.progress.Rows = t.name, c.progress.Rows+int64(rows)
		c.report(c.progress)
		clear(batch.values)
		batch.values, rows, size = batch.values[:0], 0, 0
		return nil
	}
	values, fields := make([]any, len(t.columns)), make([]any, len(t.columns))
	for i := range values {
		fields[i] = &values[i]
	}
	err := c.source.Each(ctx, "SELECT "+columns+" FROM "+t.name, nil, func(row *sqlx.Rows) (bool, error) {
		if err := row.Scan(fields...); err != nil {
			return false, err
		}
		size += makeStorable(values, tx.dialect)
		batch.Add(values...)
		if rows++; rows < copyBatchRows && size < copyBatchBytes {
			return true, nil
		}
		return true, flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// makeStorable readies a row for a dialect, and returns about how many bytes it has.
func makeStorable(values []any, dialect Dialect) (size int) {
	for i, value := range values {
		switch value := value.(type) {
		case []byte:
			if size += len(value); value == nil { // an empty one, which would be stored as NULL
				values[i] = []byte{}
			}
		case string:
			if size += len(value); dialect == Postgres {
				values[i] = Text(value)
			}
		}
	}
	return size
}
