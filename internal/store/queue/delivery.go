package queue

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Delivery is one event on its way to one webhook.
type Delivery struct {
	ID            int64   `db:"id"`
	WebhookID     int64   `db:"webhook_id"`
	EventID       string  `db:"event_id"`
	EventType     *string `db:"event_type"`
	State         State   `db:"state"`
	Attempts      int     `db:"attempts"`
	StatusCode    *int    `db:"status_code"`
	LastError     *string `db:"last_error"`
	CreatedAt     db.Time `db:"created_at"`
	ProcessedAt   db.Time `db:"processed_at"`
	NextAttemptAt db.Time `db:"next_attempt_at"`
}

// Payload is what a delivery sends.
type Payload struct {
	Body    []byte `db:"body"`
	Decoded []byte `db:"decoded"` // nil if it has no decoded part, or none yet
}

const (
	deliveryColumns = `d.id, d.webhook_id, p.event_id, p.event_type, d.state, d.attempts, d.status_code, d.last_error,
		d.created_at, d.processed_at, d.next_attempt_at`
	decodedColumn = `CASE WHEN d.decode THEN p.decoded END AS decoded`
)

// Get returns one of a tenant's deliveries.
func Get(ctx context.Context, database db.Reader, tenant string, id int64) (Delivery, Payload, error) {
	var row struct {
		Delivery
		Payload
	}
	err := database.Get(ctx, &row, `
		SELECT `+deliveryColumns+`, p.body, `+decodedColumn+`
		FROM deliveries d JOIN payloads p ON p.id = d.payload_id JOIN webhooks w ON w.id = d.webhook_id
		WHERE d.id = $1 AND w.tenant = $2 AND w.status <> 'deleted'`, id, tenant)
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return Delivery{}, Payload{}, ErrNotFound
	case err != nil:
		return Delivery{}, Payload{}, fmt.Errorf("read delivery %d: %w", id, err)
	}
	return row.Delivery, row.Payload, nil
}
