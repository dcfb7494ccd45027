package lists

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
)

// changeLife is how long a mirror can lag and still load only what is new.
const changeLife = 10 * time.Minute

// change is a row of the log that keeps mirrors up to date.
type change struct {
	position
	ListID    int64      `db:"list_id"`
	Key       string     `db:"list_key"`
	Kind      changeKind `db:"kind"`
	Addresses string     `db:"addresses"` // separated by spaces
}

// position names a change for good. A number alone would not: after a rollback,
// or a failover to a copy that is behind, it is given to another change.
type position struct {
	Number int64 `db:"change"`
	Stamp  int64 `db:"stamp"` // random
}

type changeKind string

const (
	joined     changeKind = "joined"
	left       changeKind = "left"
	deleted    changeKind = "deleted"
	refollowed changeKind = "refollowed" // its follow changed, or it began or ended filling
)

// key names a list among all tenants'.
func key(tenant, name string) string { return name + strconv.Quote(tenant) }

// record logs a change. The caller holds the chain's lock.
func (l List) record(ctx context.Context, tx *db.Tx, kind changeKind, addresses []string) error {
	_, err := tx.Exec(ctx, `
		INSERT INTO list_changes (change, stamp, made_at, list_id, list_key, kind, addresses)
		VALUES ((SELECT coalesce(max(change), 0) + 1 FROM list_changes), $1, $2, $3, $4, $5, $6)`,
		rand.Int64(), db.Now(), l.ID, key(l.Tenant, l.Name), string(kind), strings.Join(addresses, " "))
	return err
}

// Tidy takes a short step in removing the members of deleted lists, and the
// changes that mirrors have had time to read. It reports whether there may be more to do.
func Tidy(ctx context.Context, database *db.DB) (more bool, err error) {
	var oldest []struct {
		Number int64   `db:"change"`
		MadeAt db.Time `db:"made_at"`
	}
	if err := database.Select(ctx, &oldest, `SELECT change, made_at FROM list_changes ORDER BY change LIMIT 32`); err != nil {
		return false, fmt.Errorf("read the changes to lists: %w", err)
	}
	// A mirror rests on a change until there is another, so one goes only when the next is old.
	for i := len(oldest) - 1; i > 0; i-- {
		if db.Now().Sub(oldest[i].MadeAt) > changeLife {
			_, err := database.Exec(ctx, `DELETE FROM list_changes WHERE change < $1`, oldest[i].Number)
			return true, err
		}
	}
	var gone []int64
	if err := database.Select(ctx, &gone, `SELECT id FROM lists WHERE name IS NULL LIMIT 1`); err != nil || len(gone) == 0 {
		return false, err
	}
	return true, database.Write(ctx, func(tx *db.Tx) error {
		removed, err := tx.Exec(ctx, `
			DELETE FROM list_members WHERE list_id = $1
			AND address IN (SELECT address FROM list_members WHERE list_id = $1 ORDER BY address LIMIT $2)`, gone[0], maxBatch)
		if err == nil && removed == 0 {
			_, err = tx.Exec(ctx, `DELETE FROM lists WHERE id = $1`, gone[0])
		}
		return err
	})
}
