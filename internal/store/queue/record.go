package queue

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

// Attempt is one request to an endpoint, and what came of it.
type Attempt struct {
	StartedAt       db.Time `db:"created_at"`
	DurationMS      int64   `db:"duration_ms"`
	StatusCode      int     `db:"status_code"` // 0 if nothing answered
	Error           string  `db:"error"`       // empty on success
	RequestHeaders  string  `db:"request_headers"`
	ResponseHeaders string  `db:"response_headers"` // like RequestHeaders, a "Name: value" line for each
	ResponseBody    []byte  `db:"response_body"`
}

// Succeeded reports whether the endpoint accepted the request.
func (a *Attempt) Succeeded() bool { return a.Error == "" }

// Result sums up an attempt.
type Result string

// The results.
const (
	Accepted        Result = "delivered"
	BadResponseCode Result = "bad_response_code"
	Undeliverable   Result = "undeliverable"
)

// Result sums up the attempt.
func (a *Attempt) Result() Result {
	switch {
	case a.Succeeded():
		return Accepted
	case a.StatusCode != 0:
		return BadResponseCode
	}
	return Undeliverable
}

// Outcome is an attempt, and what becomes of the deliveries that it carried.
type Outcome struct {
	WebhookID int64
	Attempt
	Verdicts []Verdict
}

// Verdict is where a delivery stands after an attempt.
type Verdict struct {
	DeliveryID int64
	Standing
}

// Standing is absolute rather than a step, so recording it twice does no harm.
type Standing struct {
	State          State
	Attempts       int
	FirstAttemptAt db.Time
	NextAttemptAt  db.Time
}

const attemptColumns = `webhook_id, delivery_id, created_at, duration_ms, status_code, error, request_headers, response_headers, response_body`

// Record stores outcomes. The caller holds the leases of their webhooks.
func Record(ctx context.Context, tx *db.Tx, outcomes []*Outcome) error {
	// Most deliveries end alike, and those share one statement.
	type change struct {
		Standing
		statusCode int
		err        string
	}
	changes := map[change][]int64{}
	log := db.Rows{Into: "attempts (" + attemptColumns + ", details_with)"}
	for _, o := range outcomes {
		// A batch's headers and response are stored once, and not for each of up to 1,000 members.
		details, detailsWith := o.Attempt, sql.NullInt64{}
		for _, verdict := range o.Verdicts {
			key := change{verdict.Standing, o.StatusCode, o.Error}
			changes[key] = append(changes[key], verdict.DeliveryID)
			log.Add(o.WebhookID, verdict.DeliveryID, int64(o.StartedAt), o.DurationMS, int64(o.StatusCode), o.Error,
				details.RequestHeaders, details.ResponseHeaders, details.ResponseBody, detailsWith)
			details, detailsWith = Attempt{}, sql.NullInt64{Int64: o.Verdicts[0].DeliveryID, Valid: true}
		}
	}
	now := db.Now()
	for c, ids := range changes {
		_, err := tx.Exec(ctx, `
			UPDATE deliveries SET state = $2, attempts = $3, first_attempt_at = $4, next_attempt_at = $5,
				processed_at = $6, status_code = $7, last_error = $8
			WHERE id = ANY($1)`, ids, int64(c.State), c.Attempts, c.FirstAttemptAt, c.NextAttemptAt, now,
			sql.NullInt64{Int64: int64(c.statusCode), Valid: c.statusCode != 0}, sql.NullString{String: c.err, Valid: c.err != ""})
		if err != nil {
			return fmt.Errorf("update deliveries: %w", err)
		}
	}
	if err := tx.Insert(ctx, &log); err != nil {
		return fmt.Errorf("log attempts: %w", err)
	}
	return countAttempts(ctx, tx, outcomes)
}

// RecordTest logs the sending of a sample, which is no delivery.
func RecordTest(ctx context.Context, database *db.DB, webhookID int64, a Attempt, body []byte) error {
	_, err := database.Exec(ctx, `INSERT INTO attempts (`+attemptColumns+`, test_body) VALUES ($1, NULL, $2, $3, $4, $5, $6, $7, $8, $9)`,
		webhookID, a.StartedAt, a.DurationMS, a.StatusCode, a.Error, a.RequestHeaders, a.ResponseHeaders, a.ResponseBody, body)
	if err != nil {
		return fmt.Errorf("log a test: %w", err)
	}
	return nil
}
