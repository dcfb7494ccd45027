package queue_test

import (
	"slices"
	"testing"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
)

// nowhere is never dialled: these tests stop at the queue.
const nowhere = "http://127.0.0.1:1"

var check = queuetest.Check

// settle records an attempt that leaves deliveries in a standing.
func settle(t testing.TB, database *db.DB, webhookID int64, standing queue.Standing, ids ...int64) {
	t.Helper()
	outcome := queue.Outcome{WebhookID: webhookID, Attempt: queue.Attempt{StartedAt: db.Now(), StatusCode: 200}}
	if standing.State != queue.Delivered {
		outcome.StatusCode, outcome.Error = 500, "the endpoint answered 500"
	}
	for _, id := range ids {
		outcome.Verdicts = append(outcome.Verdicts, queue.Verdict{DeliveryID: id, Standing: standing})
	}
	check(t, database.Write(t.Context(), func(tx *db.Tx) error { return queue.Record(t.Context(), tx, []*queue.Outcome{&outcome}) }))
}

func read(t testing.TB, database *db.DB, ask queue.Ask) (ids []int64, next db.Time) {
	t.Helper()
	page, err := queue.Read(t.Context(), database, ask)
	check(t, err)
	for _, item := range page.Items {
		ids = append(ids, item.ID)
	}
	return ids, page.Next
}

func rowsIn(t *testing.T, database *db.DB, table string) (count int) {
	t.Helper()
	check(t, database.Get(t.Context(), &count, `SELECT count(*) FROM `+table))
	return count
}

func wantIDs(t *testing.T, what string, got []int64, want ...int64) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got deliveries %v, want %v", what, got, want)
	}
}
