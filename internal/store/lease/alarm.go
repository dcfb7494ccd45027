package lease

import (
	"context"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Alarms are the troubles that a webhook's owner has been told of, and that have not ended since.
// They change only under the lock of its lease, so each is told once, whichever nodes see it.
type Alarms int64

// The alarms. Their numbers are stored.
const (
	Failing  Alarms = 1 << iota // until a success
	Failed                      // likewise
	Dropping                    // until it is active
)

// Raise raises an alarm on a locked lease, and reports whether it is new.
func Raise(ctx context.Context, tx *db.Tx, id int64, alarm Alarms) (bool, error) {
	changed, err := tx.Exec(ctx, `UPDATE leases SET alarms = alarms | $2 WHERE webhook_id = $1 AND alarms & $2 = 0`, id, int64(alarm))
	return changed > 0, err
}

// Clear ends alarms of a locked lease, and reports whether any of them was raised.
func Clear(ctx context.Context, tx *db.Tx, id int64, alarms Alarms) (bool, error) {
	changed, err := tx.Exec(ctx, `UPDATE leases SET alarms = alarms - (alarms & $2) WHERE webhook_id = $1 AND alarms & $2 <> 0`, id, int64(alarms))
	return changed > 0, err
}
