package queue

import (
	"context"
	"fmt"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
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
			count.Delivered += int64(len(o.Items))
		} else {
			count.Failed += int64(len(o.Items))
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
