package events

import (
	"context"
	"database/sql"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/internal/store/db"
)

// visitBlob takes one row. The blob is valid only during the call.
type visitBlob func(key int64, blob []byte) (more bool, err error)

// eachBlob runs a query that selects a key and a blob, holding one row at a time.
func eachBlob(ctx context.Context, database db.Reader, visit visitBlob, query string, args ...any) error {
	return database.Each(ctx, query, args, func(rows *sqlx.Rows) (bool, error) {
		var key int64
		var blob sql.RawBytes
		if err := rows.Scan(&key, &blob); err != nil {
			return false, err
		}
		return visit(key, blob)
	})
}
