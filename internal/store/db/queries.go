package db

import (
	"context"
	"database/sql"
	"reflect"
	"slices"

	"github.com/jmoiron/sqlx"
)

// Reader is a DB, a Tx or a snapshot.
type Reader interface {
	// Get scans one row into a value or a struct. With no row it returns sql.ErrNoRows.
	Get(ctx context.Context, dest any, query string, args ...any) error
	// Select scans every row into a slice.
	Select(ctx context.Context, dest any, query string, args ...any) error
	// Each calls fn for every row, until it returns false or an error. fn must not query.
	Each(ctx context.Context, query string, args []any, fn func(*sqlx.Rows) (more bool, err error)) error
	Dialect() Dialect
}

// rowFunc takes a row, and says whether it wants more.
type rowFunc = func(*sqlx.Rows) (more bool, err error)

// source answers queries.
type source interface {
	each(ctx context.Context, query string, args []any, fn rowFunc) error
}

// runner runs statements on one connection, in the spelling of its dialect.
type runner interface {
	source
	exec(ctx context.Context, query string, args ...any) (sql.Result, error)
	insert(ctx context.Context, rows *Rows) error
}

type queries struct {
	dialect Dialect
	source  source
}

func (q queries) Dialect() Dialect { return q.dialect }

func (q queries) Get(ctx context.Context, dest any, query string, args ...any) error {
	found := false
	err := q.Each(ctx, query, args, func(rows *sqlx.Rows) (bool, error) {
		found = true
		return true, scan(rows, dest)
	})
	if err == nil && !found {
		return sql.ErrNoRows
	}
	return err
}

func (q queries) Select(ctx context.Context, dest any, query string, args ...any) error {
	slice := reflect.ValueOf(dest).Elem()
	slice.SetLen(0)
	return q.Each(ctx, query, args, func(rows *sqlx.Rows) (bool, error) {
		slice.Set(reflect.Append(slice, reflect.Zero(slice.Type().Elem())))
		return true, scan(rows, slice.Index(slice.Len()-1).Addr().Interface())
	})
}

// scan fills a struct by column names, and anything else from the only column.
func scan(rows *sqlx.Rows, dest any) error {
	if _, scansItself := dest.(sql.Scanner); !scansItself && reflect.TypeOf(dest).Elem().Kind() == reflect.Struct {
		return rows.StructScan(dest)
	}
	return rows.Scan(dest)
}

func (q queries) Each(ctx context.Context, query string, args []any, fn rowFunc) error {
	return q.source.each(ctx, query, q.bind(args), fn)
}

func eachRow(rows *sqlx.Rows, fn rowFunc) error {
	defer rows.Close()
	for rows.Next() {
		if more, err := fn(rows); err != nil || !more {
			return err
		}
	}
	return wrap(rows.Err())
}

// bind turns lists into what the dialect takes.
func (q queries) bind(args []any) []any {
	args = slices.Clone(args)
	for i, arg := range args {
		switch list := arg.(type) {
		case []int64:
			args[i] = listArgument(q.dialect, list)
		case []string:
			args[i] = listArgument(q.dialect, list)
		}
	}
	return args
}

func listArgument[T int64 | string](dialect Dialect, list []T) any {
	if list == nil {
		list = []T{} // or it would be NULL, which nothing equals or differs from
	}
	if dialect == Postgres {
		return postgresList(list)
	}
	return sqliteList(list)
}

// Tx is a transaction that writes.
type Tx struct {
	queries
	runner  runner
	signals []Signal
}

func newTx(dialect Dialect, r runner) *Tx { return &Tx{queries: queries{dialect, r}, runner: r} }

// Exec runs a statement, and returns how many rows it changed.
func (tx *Tx) Exec(ctx context.Context, query string, args ...any) (int64, error) {
	result, err := tx.runner.exec(ctx, query, tx.bind(args)...)
	if err != nil {
		return 0, wrap(err)
	}
	changed, err := result.RowsAffected()
	return changed, wrap(err)
}

// Raise wakes whoever watches signal, on every node, once the transaction commits.
func (tx *Tx) Raise(signal Signal) {
	if !slices.Contains(tx.signals, signal) {
		tx.signals = append(tx.signals, signal)
	}
}
