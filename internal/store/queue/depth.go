package queue

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Backlog counts a webhook's deliveries that are sent no later than those of a lane. It may stop at limit.
func Backlog(ctx context.Context, database db.Reader, webhookID int64, lane State, limit int) (count int, err error) {
	if lane == Pending {
		count, err = lease.Waiting(ctx, database, webhookID)
	} else {
		err = database.Get(ctx, &count, `
			SELECT (SELECT count(*) FROM (SELECT 1 FROM deliveries WHERE webhook_id = $1 AND state <= $2 LIMIT $3) AS queued)
				+ (SELECT coalesce(sum(waiting), 0) FROM (SELECT waiting FROM runs WHERE webhook_id = $1 AND lane <= $2 AND waiting > 0 LIMIT $3) AS queued)`,
			webhookID, int64(lane), limit)
	}
	if err != nil {
		return 0, fmt.Errorf("count the queue of webhook %d: %w", webhookID, err)
	}
	return count, nil
}

// Summary is how a webhook's queue stands.
type Summary struct {
	Waiting       int     // pending or retrying
	Failed        int     // as far as db.MaxCount
	NextAttemptAt db.Time // of the retry that is due first
	LastError     string  // of its latest attempt on a delivery that failed, while one is retrying or failed
}

// Summarize returns how a webhook's queue stands.
func Summarize(ctx context.Context, database db.Reader, webhookID int64) (s Summary, err error) {
	if s.Waiting, err = lease.Waiting(ctx, database, webhookID); err != nil {
		return s, err
	}
	if s.Failed, err = db.Count(ctx, database, `deliveries WHERE webhook_id = $1 AND state = $2`, webhookID, int64(Failed)); err != nil {
		return s, err
	}
	err = database.Get(ctx, &s.NextAttemptAt, `SELECT min(next_attempt_at) FROM deliveries WHERE webhook_id = $1 AND `+isRetrying, webhookID)
	if err != nil || s.Failed == 0 && s.NextAttemptAt == 0 {
		return s, err
	}
	err = database.Get(ctx, &s.LastError, `
		SELECT error FROM attempts WHERE webhook_id BETWEEN $1 AND $1 AND error <> '' AND delivery_id IS NOT NULL
		ORDER BY webhook_id DESC, id DESC LIMIT 1`, webhookID)
	if errors.Is(err, sql.ErrNoRows) {
		err = nil
	}
	return s, err
}

// Depth is the queued deliveries of all the webhooks in one status.
type Depth struct {
	Status registry.Status `db:"status"`
	Queued int64           `db:"queued"`
	Oldest db.Time         `db:"oldest"`
}

// Depths measures the whole queue. It takes time for each webhook that has deliveries waiting, however many.
func Depths(ctx context.Context, database db.Reader) (depths []Depth, err error) {
	// A webhook with deliveries waiting is due or leased. Ids rise with time, so the oldest is the first of some state.
	err = database.Select(ctx, &depths, `
		WITH backlogs AS (
			SELECT webhook_id, waiting FROM leases WHERE due_at IS NOT NULL AND node_id IS NULL AND waiting > 0
			UNION ALL
			SELECT webhook_id, waiting FROM leases WHERE node_id IS NOT NULL AND waiting > 0
		), states (state) AS (VALUES (0), (1), (2)), firsts AS (
			SELECT (SELECT status FROM webhooks WHERE id = b.webhook_id) AS status, CASE WHEN s.state = 0 THEN b.waiting ELSE 0 END AS waiting,
				(SELECT created_at FROM deliveries d WHERE d.webhook_id = b.webhook_id AND d.state BETWEEN s.state AND s.state
					ORDER BY d.state, d.id LIMIT 1) AS first_row,
				(SELECT created_at FROM runs r WHERE r.webhook_id = b.webhook_id AND r.lane BETWEEN s.state AND s.state AND r.waiting > 0
					ORDER BY r.lane, r.id LIMIT 1) AS first_run
			FROM backlogs b CROSS JOIN states s
		)
		SELECT status, sum(waiting) AS queued, min(coalesce(CASE WHEN first_row < first_run THEN first_row END, first_run, first_row)) AS oldest
		FROM firsts WHERE status <> 'deleted' GROUP BY status`)
	if err != nil {
		return nil, fmt.Errorf("measure the queue: %w", err)
	}
	return depths, nil
}
