package queue

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Entry is an attempt in a webhook's log.
type Entry struct {
	ID         int64  `db:"id"`
	DeliveryID *int64 `db:"delivery_id"` // nil for a test
	Attempt
	Payload
}

// These read an Attempt from the row a. The details of a batch's member may be in another row.
const (
	attemptFields = `a.created_at, a.duration_ms, a.status_code, a.error, details.request_headers, details.response_headers, details.response_body`
	withDetails   = `attempts a CROSS JOIN attempts details`
	detailsOfA    = `details.id = coalesce((
		SELECT id FROM attempts WHERE delivery_id = a.details_with AND created_at = a.created_at AND details_with IS NULL LIMIT 1), a.id)`
)

// Log returns a page of a webhook's attempts, newest first, and their total as
// far as db.MaxCount. A deliveryID other than 0 narrows it to that delivery's.
func Log(ctx context.Context, database db.Reader, webhookID, deliveryID int64, page db.Page) (entries []Entry, total int, err error) {
	selected := scan{"attempts WHERE webhook_id BETWEEN $1 AND $1", []any{webhookID}, "webhook_id DESC, id DESC"}
	if deliveryID != 0 {
		selected = scan{"attempts WHERE webhook_id + 0 = $1", []any{webhookID}, "id + 0 DESC"}.and("delivery_id = ?", deliveryID)
	}
	if total, err = db.Count(ctx, database, selected.sql, selected.args...); err != nil {
		return nil, 0, err
	}
	selected = selected.and("id < ? ORDER BY "+selected.newestFirst, cmp.Or(page.After, math.MaxInt64))
	err = database.Select(ctx, &entries, fmt.Sprintf(`
		SELECT a.id, a.delivery_id, `+attemptFields+`, coalesce(a.test_body, p.body) AS body, `+decodedColumn+`
		FROM `+withDetails+` LEFT JOIN deliveries d ON d.id = a.delivery_id LEFT JOIN payloads p ON p.id = d.payload_id
		WHERE `+detailsOfA+` AND a.id IN (SELECT id FROM %s LIMIT $%d OFFSET $%d) ORDER BY a.id DESC`,
		selected.sql, len(selected.args)+1, len(selected.args)+2), append(selected.args, page.Limit, page.Offset)...)
	if err != nil {
		return nil, 0, fmt.Errorf("read the log of webhook %d: %w", webhookID, err)
	}
	return entries, total, nil
}

// LastAttempt returns a delivery's latest attempt, or the zero value if it has had none.
func LastAttempt(ctx context.Context, database db.Reader, deliveryID int64) (last Attempt, err error) {
	err = database.Get(ctx, &last, `
		SELECT `+attemptFields+` FROM `+withDetails+` WHERE `+detailsOfA+` AND a.delivery_id = $1 ORDER BY a.id + 0 DESC LIMIT 1`, deliveryID)
	if err != nil && !errors.Is(err, sql.ErrNoRows) {
		return Attempt{}, fmt.Errorf("read the last attempt of delivery %d: %w", deliveryID, err)
	}
	return last, nil
}
