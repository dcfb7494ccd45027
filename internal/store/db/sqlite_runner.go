package db

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"regexp"
	"strings"
	"sync"

	"github.com/jmoiron/sqlx"
)

var (
	listTest        = regexp.MustCompile(`(= ANY|<> ALL)\((\$\d+)\)`)
	pinned          = regexp.MustCompile(`BETWEEN (\$\d+) AND (\$\d+)`)
	writeVerb       = regexp.MustCompile(`^\s*(INSERT|UPDATE) `)
	sqliteSpellings = strings.NewReplacer("= ANY", "IN ", "<> ALL", "NOT IN ", "FOR UPDATE", "")
)

// toSQLite translates a query. Row locks go, since SQLite has one writer.
func toSQLite(query string) string {
	// Any error ends the whole transaction, so SQLite need not journal each statement to undo it alone.
	query = writeVerb.ReplaceAllString(query, "$1 OR FAIL ")
	query = pinned.ReplaceAllStringFunc(query, func(between string) string {
		if ends := pinned.FindStringSubmatch(between); ends[1] == ends[2] {
			return "= " + ends[1]
		}
		return between
	})
	return sqliteSpellings.Replace(listTest.ReplaceAllString(query, "$1(SELECT value FROM json_each($2))"))
}

func sqliteList[T int64 | string](list []T) string {
	text, _ := json.Marshal(list) // numbers and strings always encode
	return string(text)
}

// sqliteRunner prepares each query once. It checks the context before a
// statement rather than passing it on: statements are short, and the driver
// would start a goroutine to watch each one.
type sqliteRunner struct {
	preparer interface {
		PreparexContext(ctx context.Context, query string) (*sqlx.Stmt, error)
	}
	prepared sync.Map // query → *sqlx.Stmt
}

func (r *sqliteRunner) prepare(ctx context.Context, query string) (*sqlx.Stmt, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if statement, ok := r.prepared.Load(query); ok {
		return statement.(*sqlx.Stmt), nil
	}
	statement, err := r.preparer.PreparexContext(ctx, toSQLite(query))
	if err != nil {
		return nil, err
	}
	if first, lostRace := r.prepared.LoadOrStore(query, statement); lostRace {
		return first.(*sqlx.Stmt), statement.Close()
	}
	return statement, nil
}

func (r *sqliteRunner) each(ctx context.Context, query string, args []any, fn rowFunc) error {
	statement, err := r.prepare(ctx, query)
	if err != nil {
		return wrap(err)
	}
	rows, err := statement.Queryx(args...)
	if err != nil {
		return wrap(err)
	}
	return eachRow(rows, fn)
}

func (r *sqliteRunner) insert(ctx context.Context, rows *Rows) error {
	return insertValues(ctx, r, SQLite, rows, sqliteRowsPerInsert)
}

func (r *sqliteRunner) exec(ctx context.Context, query string, args ...any) (sql.Result, error) {
	statement, err := r.prepare(ctx, query)
	if err != nil {
		return nil, err
	}
	return statement.Exec(args...)
}

func (r *sqliteRunner) close() (err error) {
	r.prepared.Range(func(_, statement any) bool {
		err = errors.Join(err, statement.(*sqlx.Stmt).Close())
		return true
	})
	return err
}
