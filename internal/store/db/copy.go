package db

import (
	"context"
	"errors"
	"fmt"

	"github.com/jmoiron/sqlx"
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
	Table   string
	Rows    int64 // of all tables so far
	Percent int   // of the work, by an estimate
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
	source  Reader
	version int
	tables  []table
	report  func(Progress)

	rowWeights        map[string]int64 // by table, since a ledger takes far longer than a delivery
	rows, done, total int64            // the last two are weights
}

func planCopy(ctx context.Context, source Reader, report func(Progress)) (c *copier, err error) {
	c = &copier{source: source, report: report, rowWeights: map[string]int64{}}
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
		if err := c.weigh(ctx, t); err != nil {
			return nil, fmt.Errorf("%s: %w", t.name, err)
		}
	}
	return c, nil
}

// weigh adds a table to the total, judging its rows by the first few.
func (c *copier) weigh(ctx context.Context, t table) error {
	const sample, rowOverhead = 64, 500
	var rows, size int64
	if err := c.source.Get(ctx, &rows, "SELECT count(*) FROM "+t.name); err != nil {
		return err
	}
	err := c.eachRow(ctx, t, fmt.Sprint(" LIMIT ", sample), func(values []any) error {
		size += int64(makeStorable(values, SQLite))
		return nil
	})
	c.rowWeights[t.name] = rowOverhead + size/max(min(rows, sample), 1)
	c.total += rows * c.rowWeights[t.name]
	return err
}

// eachRow reuses the slice that it gives to fn.
func (c *copier) eachRow(ctx context.Context, t table, limit string, fn func(values []any) error) error {
	values, fields := make([]any, len(t.columns)), make([]any, len(t.columns))
	for i := range values {
		fields[i] = &values[i]
	}
	return c.source.Each(ctx, "SELECT "+t.columnList()+" FROM "+t.name+limit, nil, func(row *sqlx.Rows) (bool, error) {
		if err := row.Scan(fields...); err != nil {
			return false, err
		}
		return true, fn(values)
	})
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
	c.rows, c.done = 0, 0 // the transaction may be a retry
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
	batch, rows, size := Rows{Into: t.name + " (" + t.columnList() + ")", keepsIDs: true}, 0, 0
	flush := func() error {
		if err := tx.Insert(ctx, &batch); err != nil {
			return err
		}
		c.rows, c.done = c.rows+int64(rows), c.done+int64(rows)*c.rowWeights[t.name]
		c.report(Progress{t.name, c.rows, int(100 * c.done / max(c.total, 1))})
		clear(batch.values)
		batch.values, rows, size = batch.values[:0], 0, 0
		return nil
	}
	err := c.eachRow(ctx, t, "", func(values []any) error {
		size += makeStorable(values, tx.dialect)
		batch.Add(values...)
		if rows++; rows < copyBatchRows && size < copyBatchBytes {
			return nil
		}
		return flush()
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
