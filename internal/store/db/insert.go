package db

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// Rows gathers rows for one bulk insert. SQLite takes a few in each statement
// and PostgreSQL takes all in one COPY, so no limit on bind variables applies.
type Rows struct {
	Into       string // such as "gaps (from_ledger, to_ledger)"
	OnConflict string // optional, such as "(from_ledger) DO NOTHING"

	keepsIDs bool // even in a column that the database numbers
	width    int
	values   []any
}

// The SQLite driver binds in quadratic time, so its statements stay short.
const (
	sqliteRowsPerInsert   = 24
	postgresRowsPerInsert = 512
)

// Add adds a row.
func (r *Rows) Add(values ...any) {
	if r.width = len(values); len(r.values)+r.width > cap(r.values) {
		r.values = slices.Grow(r.values, max(len(r.values), r.width)) // append grows a long slice by only a quarter
	}
	r.values = append(r.values, values...)
}

// Insert inserts the rows.
func (tx *Tx) Insert(ctx context.Context, rows *Rows) error {
	if len(rows.values) == 0 {
		return nil
	}
	return wrap(tx.runner.insert(ctx, rows))
}

func insertValues(ctx context.Context, r runner, dialect Dialect, rows *Rows, perStatement int) error {
	var query string
	for chunk := range slices.Chunk(rows.values, perStatement*rows.width) {
		if query == "" || len(chunk) < perStatement*rows.width {
			query = rows.statement(dialect, len(chunk))
		}
		if _, err := r.exec(ctx, query, chunk...); err != nil {
			return err
		}
	}
	return nil
}

func (r *Rows) statement(dialect Dialect, values int) string {
	var query strings.Builder
	query.WriteString("INSERT INTO " + r.Into + " VALUES (")
	for i := range values {
		if i > 0 && i%r.width == 0 {
			query.WriteString("), (")
		} else if i > 0 {
			query.WriteString(", ")
		}
		if dialect == SQLite {
			query.WriteString("?") // a numbered one costs a search by name
		} else {
			fmt.Fprintf(&query, "$%d", i+1)
		}
	}
	query.WriteString(")")
	if r.OnConflict != "" {
		query.WriteString(" ON CONFLICT " + r.OnConflict)
	}
	return query.String()
}
