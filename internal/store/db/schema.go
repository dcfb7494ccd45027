package db

import (
	"context"
	"fmt"
	"strings"

	"github.com/jmoiron/sqlx"
)

// table is one of ours. It has the same name and columns in both dialects.
type table struct {
	name    string
	columns []string
}

func (t table) columnList() string { return `"` + strings.Join(t.columns, `", "`) + `"` }

// tablesAt returns the tables of a version, in the order of their creation. It learns them by migrating
// a database in memory, so it needs no list of its own and never names another program's table.
func tablesAt(ctx context.Context, version int) ([]table, error) {
	scratch := sqlx.MustOpen("sqlite", ":memory:") // fails only for an unknown driver
	defer scratch.Close()
	scratch.SetMaxOpenConns(1)
	ctx = context.WithoutCancel(ctx)
	for _, script := range scripts(SQLite)[:version] {
		if _, err := scratch.ExecContext(ctx, script); err != nil {
			return nil, fmt.Errorf("list the tables: %w", err)
		}
	}
	var columns []struct{ Owner, Name string }
	err := scratch.SelectContext(ctx, &columns, `
		SELECT t.name AS owner, c.name FROM sqlite_schema t, pragma_table_info(t.name) c
		WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%' ORDER BY t.rowid, c.cid`)
	if err != nil {
		return nil, fmt.Errorf("list the tables: %w", err)
	}
	var tables []table
	for _, column := range columns {
		if len(tables) == 0 || tables[len(tables)-1].name != column.Owner {
			tables = append(tables, table{name: column.Owner})
		}
		last := &tables[len(tables)-1]
		last.columns = append(last.columns, column.Name)
	}
	return tables, nil
}

// storedTableNames names our tables in a database.
func storedTableNames(ctx context.Context, db Reader) ([]string, error) {
	version, err := storedVersion(ctx, db)
	if err != nil {
		return nil, err
	}
	tables, err := tablesAt(ctx, version)
	return namesOf(tables), err
}

func namesOf(tables []table) (names []string) {
	for _, t := range tables {
		names = append(names, t.name)
	}
	return names
}
