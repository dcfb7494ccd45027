package lists

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Hold is the oldest part of the index that an active webhook on a list has yet to go through.
// Until it does, the index stands in for its queue, and retention spares it likewise.
type Hold struct {
	WebhookID int64   `db:"webhook_id"`
	Ledger    uint32  `db:"next_ledger"`
	StoredAt  db.Time `db:"stored_at"` // of that ledger, or of the next that the index has
}

// HoldBefore returns the hold, if there is one on ledgers that were stored before a moment.
func HoldBefore(ctx context.Context, database db.Reader, moment db.Time) (hold Hold, held bool, err error) {
	var holds []Hold
	err = database.Select(ctx, &holds, `
		SELECT webhook_id, next_ledger,
			coalesce((SELECT stored_at FROM spans WHERE last_ledger >= next_ledger ORDER BY last_ledger LIMIT 1), $1) AS stored_at
		FROM (
			SELECT webhook_id, next_ledger FROM lists JOIN list_users ON list_id = id WHERE filling
			UNION ALL
			SELECT webhook_id, next_ledger FROM backfills b WHERE status = 'running'
			AND (catches_up OR initial AND EXISTS (SELECT 1 FROM list_users u WHERE u.webhook_id = b.webhook_id))
		) AS waiting
		WHERE (SELECT status FROM webhooks WHERE id = webhook_id) = 'active' ORDER BY next_ledger LIMIT 1`, moment)
	if err != nil {
		return Hold{}, false, fmt.Errorf("read what waits for lists: %w", err)
	}
	if len(holds) == 0 || holds[0].StoredAt >= moment {
		return Hold{}, false, nil
	}
	return holds[0], true, nil
}
