package queue

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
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

// Detail is a delivery with its payload and its last attempt, which is zero if it has had none.
type Detail struct {
	Delivery
	Payload
	Last Attempt `db:"-"`
}

const (
	deliveryColumns = `d.id, d.webhook_id, d.event_id, d.event_type, d.state, d.attempts, d.status_code, d.last_error,
		d.created_at, d.processed_at, d.next_attempt_at`
	decodedColumn = `CASE WHEN d.decode THEN p.decoded END AS decoded`
)

// Get returns one of a tenant's deliveries.
func Get(ctx context.Context, database *db.DB, tenant string, id int64) (detail Detail, err error) {
	err = database.Snapshot(ctx, func(snapshot db.Reader) error {
		if detail, err = find(ctx, snapshot, id); err != nil {
			return err
		}
		if err := registry.Owns(ctx, snapshot, tenant, detail.WebhookID); err != nil {
			return err
		}
		entries, _, err := deliveryLog(ctx, snapshot, detail.WebhookID, id, db.Page{Limit: 1})
		if len(entries) > 0 {
			detail.Last = entries[0].Attempt
		}
		return err
	})
	switch {
	case errors.Is(err, sql.ErrNoRows) || errors.Is(err, registry.ErrNotFound):
		return Detail{}, ErrNotFound
	case err != nil:
		return Detail{}, fmt.Errorf("read delivery %d: %w", id, err)
	}
	return detail, nil
}

// find returns a row or a member of a run, without its last attempt.
func find(ctx context.Context, database db.Reader, id int64) (detail Detail, err error) {
	err = database.Get(ctx, &detail, `
		SELECT `+deliveryColumns+`, p.body, `+decodedColumn+` FROM deliveries d JOIN payloads p ON p.id = d.payload WHERE d.id = $1`, id)
	if !errors.Is(err, sql.ErrNoRows) {
		return detail, err
	}
	r, place, err := runWith(ctx, database, id)
	if err != nil {
		return detail, err
	}
	if r == nil || r.promoted.has(place) {
		return detail, sql.ErrNoRows
	}
	only := []member{{r, place}}
	described, err := describe(ctx, database, only)
	if err != nil {
		return detail, err
	}
	sent, err := payloads(ctx, database, only)
	if err != nil {
		return detail, err
	}
	return Detail{Delivery: described[0], Payload: sent[0]}, nil
}

// describe shows members as their rows would.
func describe(ctx context.Context, database db.Reader, members []member) ([]Delivery, error) {
	type spot struct {
		runID int64
		place int
	}
	var parcelIDs, runIDs []int64
	deliveries, accepted := make([]Delivery, len(members)), map[spot]*Delivery{}
	for i, m := range members {
		if parcelIDs = append(parcelIDs, m.parcelID); m.accepted.has(m.place) {
			runIDs, accepted[spot{m.id, m.place}] = append(runIDs, m.id), &deliveries[i]
		}
	}
	parcels, err := loadDirectories(ctx, database, parcelIDs)
	if err != nil {
		return nil, err
	}
	for i, m := range members {
		entry, err := parcels[m.parcelID].entry(m.place)
		if err != nil {
			return nil, err
		}
		deliveries[i] = Delivery{ID: m.deliveryID(m.place), WebhookID: m.webhookID, EventID: entry.eventID, State: m.lane, CreatedAt: m.createdAt}
		if entry.eventType != "" {
			deliveries[i].EventType = &entry.eventType
		}
	}
	return deliveries, eachReceiptEntry(ctx, database, "run_id", runIDs, func(entry receiptEntry) {
		if d := accepted[spot{entry.runID, entry.place}]; d != nil {
			d.State, d.Attempts, d.StatusCode, d.ProcessedAt = Delivered, 1, new(entry.StatusCode), entry.recordedAt
		}
	})
}
