package vault

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

// scrubbed names a secret that exists once the database's files hold no value from before the key.
const scrubbed = "encryption_scrubbed"

type column struct{ table, key, name string }

// sealedColumns lists every column that holds sealed values.
var sealedColumns = []column{
	{"secrets", "name", "sealed"},
	{"webhooks", "id", "credentials"},
}

// encryptStored encrypts the values that were stored before there was a key, and erases their old copies.
func (v *Vault) encryptStored(ctx context.Context) error {
	var tables []string
	for _, c := range sealedColumns {
		if err := v.database.Write(ctx, func(tx *db.Tx) error { return v.encryptColumn(ctx, tx, c) }); err != nil {
			return err
		}
		tables = append(tables, c.table)
	}
	// Finding no plain row proves nothing: it may have been deleted, or encrypted by a start that then died.
	if _, err := v.read(ctx, scrubbed); !errors.Is(err, sql.ErrNoRows) {
		return err
	}
	if err := v.database.Scrub(ctx, tables...); err != nil {
		return err
	}
	_, err := v.Secret(ctx, scrubbed)
	return err
}

func (v *Vault) encryptColumn(ctx context.Context, tx *db.Tx, c column) error {
	var rows []struct {
		Key    string `db:"key"`
		Sealed []byte `db:"sealed"`
	}
	query := fmt.Sprintf(`SELECT %[2]s AS key, %[3]s AS sealed FROM %[1]s WHERE substr(%[3]s, 1, 1) = $1 ORDER BY 1 FOR UPDATE`, c.table, c.key, c.name)
	if err := tx.Select(ctx, &rows, query, []byte{formatPlain}); err != nil || len(rows) == 0 {
		return err
	}
	update := fmt.Sprintf(`UPDATE %s SET %s = $1 WHERE %s = $2`, c.table, c.name, c.key)
	for _, row := range rows {
		if _, err := tx.Exec(ctx, update, v.Seal(row.Sealed[1:]), row.Key); err != nil {
			return err
		}
	}
	_, err := tx.Exec(ctx, `DELETE FROM secrets WHERE name = $1`, scrubbed)
	return err
}
