package db

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"slices"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"
)

const (
	// maxPreparedArguments leaves out bulk inserts, whose text changes with their length.
	maxPreparedArguments = 32
	// planLifetime keeps a plan that was made for an empty queue from being used on a long one.
	planLifetime = 5 * time.Second
)

func postgresList[T int64 | string](list []T) driver.Valuer { return pq.Array(list) }

// postgresRunner runs statements on a session.
type postgresRunner struct {
	*session
	prepares bool
}

func (r postgresRunner) begin(ctx context.Context, begin string) error {
	if !r.direct || r.encoding != postgresUTF8 {
		begin = cmp.Or(begin, beginWrite)
	}
	if r.inTransaction = begin != noTransaction; !r.direct {
		return r.beginPooled(ctx, begin)
	}
	if r.prepares && time.Since(r.plannedAt) > planLifetime {
		r.plannedAt, begin = time.Now(), strings.TrimPrefix(begin+"; DISCARD PLANS", "; ")
	}
	if begin == noTransaction {
		return nil
	}
	_, err := r.conn.ExecContext(context.WithoutCancel(ctx), begin)
	return err
}

// commit ends the transaction, if there is one, in the same round trip as some last statements.
func (r postgresRunner) commit(ctx context.Context, last string) error {
	if !r.inTransaction {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return wrap(err)
	}
	// After a failed statement SELECT fails too, where COMMIT alone would roll back in silence.
	_, err := r.conn.ExecContext(context.WithoutCancel(ctx), "SELECT; "+last+"COMMIT")
	r.inTransaction = err != nil
	return wrap(err)
}

// prepare returns nil for a statement that is to be sent whole.
func (r postgresRunner) prepare(ctx context.Context, query string, args []any) (*sqlx.Stmt, error) {
	if err := ctx.Err(); err != nil || !r.prepares || len(args) > maxPreparedArguments {
		return nil, err
	}
	if statement, ok := r.prepared.Get(query); ok {
		return statement, nil
	}
	statement, err := r.conn.PreparexContext(ctx, query)
	if err == nil {
		r.prepared.Add(query, statement)
	}
	return statement, err
}

func (r postgresRunner) each(ctx context.Context, query string, args []any, fn rowFunc) error {
	var rows *sqlx.Rows
	statement, err := r.prepare(ctx, query, args)
	if statement != nil {
		rows, err = statement.QueryxContext(ctx, args...)
	} else if err == nil {
		rows, err = r.conn.QueryxContext(ctx, query, args...)
	}
	if err != nil {
		return wrap(err)
	}
	return eachRow(rows, fn)
}

func (r postgresRunner) exec(ctx context.Context, query string, args ...any) (sql.Result, error) {
	r.prepares = r.prepares && len(args) > 0 // it may be a script
	statement, err := r.prepare(ctx, query, args)
	switch {
	case err != nil:
		return nil, err
	case statement != nil:
		return statement.ExecContext(ctx, args...)
	}
	return r.conn.ExecContext(ctx, query, args...)
}

func (r postgresRunner) insert(ctx context.Context, rows *Rows) error {
	// COPY takes two round trips, but alone may write to an identity column.
	if rows.OnConflict != "" || len(rows.values) == rows.width && !rows.keepsIDs {
		return insertValues(ctx, r, Postgres, rows, postgresRowsPerInsert)
	}
	statement, err := r.conn.PrepareContext(ctx, "COPY "+rows.Into+" FROM STDIN")
	if err != nil {
		return err
	}
	defer statement.Close()
	for row := range slices.Chunk(rows.values, rows.width) {
		for i, value := range row {
			if bytes, ok := value.([]byte); ok && bytes == nil {
				row[i] = nil // COPY would store an empty value where INSERT stores NULL
			}
		}
		// With a context, the driver would start a goroutine for every row.
		if _, err := statement.Exec(row...); err != nil {
			return err
		}
	}
	_, err = statement.ExecContext(ctx)
	return err
}
