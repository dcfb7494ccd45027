package vault

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

// scrubbed names a secret that exists once the database's files hold no value from before the present key.
const scrubbed = "encryption_scrubbed"

type column struct{ table, key, name string }

// sealedColumns lists every column that holds sealed values.
var sealedColumns = []column{
	{"secrets", "name", "sealed"},
	{"webhooks", "id", "credentials"},
}

// Settle checks the key, encrypts the values that were stored without it, and erases their old copies.
// Opening does this, but a failover can undo it.
func (v *Vault) Settle(ctx context.Context) error {
	if v.aead == nil {
		if _, err := v.read(ctx, keyCheck); !errors.Is(err, sql.ErrNoRows) {
			return err
		}
		return nil
	}
	if _, err := v.Secret(ctx, keyCheck); err != nil {
		return err
	}
	if err := v.encryptStored(ctx); err != nil {
		return fmt.Errorf("encrypt stored secrets: %w", err)
	}
	return nil
}

func (v *Vault) encryptStored(ctx context.Context) error {
	// In one transaction, so that after a crash one key or the other opens everything.
	err := v.database.Write(ctx, func(tx *db.Tx) error {
		for _, c := range sealedColumns {
			if err := v.encryptColumn(ctx, tx, c); err != nil {
				return fmt.Errorf("%s: %w", c.table, err)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	// Finding no stale row proves nothing: it may have been deleted, or encrypted by a start that then died.
	if _, err := v.read(ctx, scrubbed); !errors.Is(err, sql.ErrNoRows) {
		return err
	}
	var tables []string
	for _, c := range sealedColumns {
		tables = append(tables, c.table)
	}
	if err := v.database.Scrub(ctx, tables...); err != nil {
		return err
	}
	_, err = v.Secret(ctx, scrubbed)
	return err
}

func (v *Vault) encryptColumn(ctx context.Context, tx *db.Tx, c column) error {
	var rows []struct {
		Key    string `db:"key"`
		Sealed []byte `db:"sealed"`
	}
	// Only decrypting tells which key a value has.
	query := fmt.Sprintf(`SELECT %[2]s AS key, %[3]s AS sealed FROM %[1]s WHERE $1 OR substr(%[3]s, 1, 1) = $2 ORDER BY 1`, c.table, c.key, c.name)
	if err := tx.Select(ctx, &rows, query, v.old != nil, []byte{formatPlain}); err != nil {
		return err
	}
	update, changed := fmt.Sprintf(`UPDATE %[1]s SET %[3]s = $1 WHERE %[2]s = $2 AND %[3]s = $3`, c.table, c.key, c.name), false
	for _, row := range rows {
		value, stale, err := v.unseal(row.Sealed)
		if stale {
			_, err = tx.Exec(ctx, update, v.Seal(value), row.Key, row.Sealed)
		}
		if err != nil {
			return fmt.Errorf("%s %s: %w", c.key, row.Key, err)
		}
		changed = changed || stale
	}
	if !changed {
		return nil
	}
	_, err := tx.Exec(ctx, `DELETE FROM secrets WHERE name = $1`, scrubbed)
	return err
}
