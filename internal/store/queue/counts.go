package queue

import (
	"context"
	"fmt"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Count is the attempts on deliveries in a span of time.
type Count struct {
	Start     time.Time `db:"-" json:"start"`
	Delivered int64     `db:"delivered" json:"delivered"`
	Failed    int64     `db:"failed" json:"failed"`
}

func minuteOf(t db.Time) int64 { return int64(t) / time.Minute.Milliseconds() }

// countAttempts keeps totals for each minute, so that a chart need not read the log.
func countAttempts(ctx context.Context, tx *db.Tx, outcomes []*Outcome) error {
	type key struct{ webhookID, minute int64 }
	counts := map[key]Count{}
	for _, o := range outcomes {
		at := key{o.WebhookID, minuteOf(o.StartedAt)}
		count := counts[at]
		if o.Succeeded() {
			count.Delivered += int64(len(o.Verdicts))
		} else {
			count.Failed += int64(len(o.Verdicts))
		}
		counts[at] = count
	}
	rows := db.Rows{
		Into: "attempt_counts (webhook_id, minute, delivered, failed)",
		OnConflict: `(webhook_id, minute) DO UPDATE
			SET delivered = attempt_counts.delivered + excluded.delivered, failed = attempt_counts.failed + excluded.failed`,
	}
	for at, count := range counts {
		rows.Add(at.webhookID, at.minute, count.Delivered, count.Failed)
	}
	if err := tx.Insert(ctx, &rows); err != nil {
		return fmt.Errorf("count attempts: %w", err)
	}
	return nil
}

// Counts returns a webhook's attempts in each of the last n spans of some minutes, oldest first.
func Counts(ctx context.Context, database db.Reader, webhookID int64, n int, minutes int64) ([]Count, error) {
	firstSpan := minuteOf(db.Now())/minutes - int64(n) + 1
	var stored []struct {
		Span int `db:"span"`
		Count
	}
	err := database.Select(ctx, &stored, `
		SELECT (minute - $2) / $3 AS span, sum(delivered) AS delivered, sum(failed) AS failed FROM attempt_counts
		WHERE webhook_id = $1 AND minute >= $2 AND minute < $4 GROUP BY 1`,
		webhookID, firstSpan*minutes, minutes, (firstSpan+int64(n))*minutes)
	if err != nil {
		return nil, fmt.Errorf("read attempt counts: %w", err)
	}
	counts := make([]Count, n)
	for _, row := range stored {
		counts[row.Span] = row.Count
	}
	for i := range counts {
		counts[i].Start = time.Unix((firstSpan+int64(i))*minutes*60, 0).UTC()
	}
	return counts, nil
}

// Backlog counts a webhook's queued deliveries, as far as limit.
func Backlog(ctx context.Context, database db.Reader, webhookID int64, through State, limit int) (count int, err error) {
	err = database.Get(ctx, &count, `
		SELECT count(*) FROM (SELECT 1 FROM deliveries WHERE webhook_id = $1 AND state <= $2 LIMIT $3) AS queued`,
		webhookID, int64(through), limit)
	if err != nil {
		return 0, fmt.Errorf("count the queue of webhook %d: %w", webhookID, err)
	}
	return count, nil
}

// Depth is the queued deliveries of all the webhooks in one status.
type Depth struct {
	Status registry.Status `db:"status"`
	Queued int64           `db:"queued"`
	Oldest db.Time         `db:"oldest"`
}

// Depths measures the whole queue. It takes time in proportion to its length.
func Depths(ctx context.Context, database db.Reader) (depths []Depth, err error) {
	err = database.Select(ctx, &depths, `
		SELECT status, queued, (SELECT created_at FROM deliveries WHERE id = first_id) AS oldest FROM (
			SELECT w.status, count(*) AS queued, min(d.id) AS first_id FROM webhooks w CROSS JOIN deliveries d
			WHERE (w.due_at IS NOT NULL OR w.node_id IS NOT NULL) AND w.status <> 'deleted' AND d.webhook_id = w.id AND d.state <= $1
			GROUP BY w.status
		) AS depths`, int64(Pending))
	if err != nil {
		return nil, fmt.Errorf("measure the queue: %w", err)
	}
	return depths, nil
}
