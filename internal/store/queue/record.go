package queue

import (
	"context"
	"database/sql"
	"fmt"
	"maps"
	"slices"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

// Outcome is an attempt, and what becomes of the deliveries that it carried.
type Outcome struct {
	WebhookID int64
	Tenant    string
	Attempt
	Items []Item // as they stand after it
}

// WritesRows reports whether recording the outcome takes rows for each delivery, and not just a receipt.
func (o *Outcome) WritesRows() bool {
	return !o.Succeeded() || slices.ContainsFunc(o.Items, func(item Item) bool { return item.runID == 0 })
}

// Standing is how far a delivery has come.
type Standing struct {
	State          State
	Attempts       int
	FirstAttemptAt db.Time
	NextAttemptAt  db.Time
}

const attemptsTable = `attempts (id, webhook_id, delivery_id, created_at, duration_ms, status_code, error,
	request_headers, response_headers, response_body, details_with, test_body)`

// Record stores outcomes, and returns how many of each webhook's deliveries no longer wait.
// The caller holds the leases of their webhooks, and counts those there.
//
// It passes over a delivery that was removed while its request was in flight.
func Record(ctx context.Context, tx *db.Tx, outcomes []*Outcome) (finished map[int64]int, err error) {
	r := recording{finished: map[int64]int{}, receipts: newReceiptWriter(), changes: rowChanges(), log: db.Rows{Into: attemptsTable}, now: db.Now()}
	if err := r.prepare(ctx, tx, outcomes); err != nil {
		return nil, fmt.Errorf("record outcomes: %w", err)
	}
	for _, o := range outcomes {
		r.add(o)
	}
	if err := r.store(ctx, tx); err != nil {
		return nil, fmt.Errorf("record outcomes: %w", err)
	}
	return r.finished, countAttempts(ctx, tx, outcomes)
}

// recording gathers the writes of one commit.
type recording struct {
	now        db.Time
	runs       map[int64]*run
	queuedRows map[int64]bool
	nextLogID  int64

	finished map[int64]int
	receipts receiptWriter
	promoted newRows
	changes  db.Batch
	log      db.Rows
}

func rowChanges() db.Batch {
	return db.Batch{
		SQLite: `
			UPDATE deliveries SET state = $2, attempts = $3, first_attempt_at = nullif($4, 0), next_attempt_at = nullif($5, 0),
				processed_at = $6, status_code = nullif($7, 0), last_error = nullif(CAST($8 AS TEXT), '')
			WHERE id = $1`,
		Postgres: `
			UPDATE deliveries SET state = c.state, attempts = c.attempts, first_attempt_at = nullif(c.first, 0), next_attempt_at = nullif(c.next, 0),
				processed_at = c.processed, status_code = nullif(c.status, 0), last_error = nullif(convert_from(c.error, 'UTF8'), '')
			FROM unnest($1::bigint[], $2::int[], $3::int[], $4::bigint[], $5::bigint[], $6::bigint[], $7::int[], $8::bytea[])
				AS c (id, state, attempts, first, next, processed, status, error)
			WHERE deliveries.id = c.id`,
	}
}

func (r *recording) prepare(ctx context.Context, tx *db.Tx, outcomes []*Outcome) (err error) {
	var runIDs, rowIDs []int64
	entries := 0
	for _, o := range outcomes {
		entries += len(o.Items)
		for i := range o.Items {
			if item := &o.Items[i]; item.runID == 0 {
				rowIDs = append(rowIDs, item.ID)
			} else if len(runIDs) == 0 || runIDs[len(runIDs)-1] != item.runID {
				runIDs = append(runIDs, item.runID)
			}
		}
	}
	if r.runs, err = runsByID(ctx, tx, runIDs); err != nil {
		return err
	}
	if r.queuedRows, err = queuedRows(ctx, tx, rowIDs); err != nil {
		return err
	}
	r.nextLogID, err = chain.LogIDs.Take(ctx, tx, entries)
	return err
}

func queuedRows(ctx context.Context, tx *db.Tx, ids []int64) (map[int64]bool, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	var rows []Delivery
	err := tx.Select(ctx, &rows, `SELECT id, state FROM deliveries WHERE id = ANY($1)`, ids)
	queued := make(map[int64]bool, len(rows))
	for _, row := range rows {
		queued[row.ID] = row.State.Queued()
	}
	return queued, err
}

func (r *recording) add(o *Outcome) {
	// A batch's headers and response are logged once, and not for each of up to 1,000 rows.
	details, detailsWith := o.Attempt, sql.NullInt64{}
	for i := range o.Items {
		item := &o.Items[i]
		from := r.runs[item.runID]
		if !r.queuedRows[item.ID] && (from == nil || from.accepted.has(item.place) || from.promoted.has(item.place)) {
			continue
		}
		if !item.State.Queued() {
			r.finished[o.WebhookID]++
		}
		if from != nil && item.State == Delivered {
			from.accepted.Add(item.place)
			r.receipts.add(from, &o.Attempt, item.place)
			continue
		}
		if from != nil {
			from.promoted.Add(item.place)
			r.promoted.add(o.WebhookID, o.Tenant, item)
		}
		r.changes.Add([]int64{
			item.ID, int64(item.State), int64(item.Attempts), int64(item.FirstAttemptAt), int64(item.NextAttemptAt), int64(r.now), int64(o.StatusCode),
		}, []byte(o.Error))
		r.nextLogID = r.receipts.seal(o.WebhookID, r.nextLogID, r.now) // those came first
		r.log.Add(r.nextLogID, o.WebhookID, item.ID, int64(o.StartedAt), o.DurationMS, int64(o.StatusCode), o.Error,
			details.RequestHeaders, details.ResponseHeaders, details.ResponseBody, detailsWith, nil)
		r.nextLogID++
		if !detailsWith.Valid {
			details, detailsWith = Attempt{}, sql.NullInt64{Int64: item.ID, Valid: true}
		}
	}
}

func (r *recording) store(ctx context.Context, tx *db.Tx) error {
	if err := saveRuns(ctx, tx, slices.Collect(maps.Values(r.runs))...); err != nil {
		return err
	}
	if err := r.receipts.insert(ctx, tx, r.nextLogID, r.now); err != nil {
		return err
	}
	if err := r.promoted.insert(ctx, tx); err != nil {
		return err
	}
	if err := tx.Apply(ctx, &r.changes); err != nil {
		return err
	}
	return tx.Insert(ctx, &r.log)
}

// RecordTest logs the sending of a sample, which is no delivery.
func RecordTest(ctx context.Context, database *db.DB, webhookID int64, a Attempt, body []byte) error {
	err := database.Write(ctx, func(tx *db.Tx) error {
		id, err := chain.LogIDs.Take(ctx, tx, 1)
		if err != nil {
			return err
		}
		log := db.Rows{Into: attemptsTable}
		log.Add(id, webhookID, nil, a.StartedAt, a.DurationMS, a.StatusCode, a.Error, a.RequestHeaders, a.ResponseHeaders, a.ResponseBody, nil, body)
		return tx.Insert(ctx, &log)
	})
	if err != nil {
		return fmt.Errorf("log a test: %w", err)
	}
	return nil
}
