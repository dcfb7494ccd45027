package queue_test

import (
	"maps"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

func TestPruneAndPurge(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		const events = 2100 // more than one step takes
		ctx, q, draft := t.Context(), queuetest.New(t, database), queuetest.Draft("shop", nowhere)
		active := q.Add(draft)
		draft.Status = registry.Inactive
		paused := q.Add(draft)
		q.Emit(queuetest.Transfers(queuetest.Token, events)...)
		settle(t, database, active, queue.Standing{State: queue.Delivered}, 1)
		settle(t, database, active, queue.Standing{State: queue.Failed}, 3)
		settle(t, database, active, queue.Standing{State: queue.Retrying}, 5)
		check(t, queue.RecordTest(ctx, database, active, queue.Attempt{StartedAt: db.Now()}, []byte("{}")))
		left := func(when string, deliveries, payloads, attempts int) {
			t.Helper()
			got := [3]int{rowsIn(t, database, "deliveries"), rowsIn(t, database, "payloads"), rowsIn(t, database, "attempts")}
			if want := [3]int{deliveries, payloads, attempts}; got != want {
				t.Errorf("%s: %v deliveries, payloads and attempts, want %v", when, got, want)
			}
		}

		prune := func(in time.Duration, want map[int64]int) {
			t.Helper()
			if unsent, err := queue.Prune(ctx, database, db.Now().Add(in), func() {}); err != nil || !maps.Equal(unsent, want) {
				t.Errorf("got %v unsent and %v, want %v", unsent, err, want)
			}
		}
		prune(-time.Hour, nil)
		left("while all is young", 2*events, events, 4)
		_, err := database.Exec(ctx, `UPDATE webhooks SET updated_at = $2 WHERE id = $1`, paused, db.Now().Add(2*time.Hour))
		check(t, err)
		prune(time.Hour, nil)
		left("while the pause is young", 2*events-2, events, 1)
		prune(3*time.Hour, map[int64]int{paused: events})
		left("once all is old", events-2, events-2, 1)
		check(t, queue.Purge(ctx, database, active, func() {}))
		left("after a purge", 0, 0, 0)
	})
}

func TestRecoverTakesEveryStep(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		const failures = 2100
		q := queuetest.New(t, database)
		id := q.Add(queuetest.Draft("shop", nowhere))
		q.Emit(queuetest.Transfers(queuetest.Token, failures+1)...)
		ids := make([]int64, failures)
		for i := range ids {
			ids[i] = int64(i + 2)
		}
		settle(t, database, id, queue.Standing{State: queue.Delivered}, 1)
		settle(t, database, id, queue.Standing{State: queue.Failed, Attempts: 3}, ids...)
		for _, c := range []struct {
			since db.Time
			want  int
		}{{db.Now().Add(time.Hour), 0}, {0, failures}, {0, 0}} {
			if requeued, err := queue.Recover(t.Context(), database, id, c.since); err != nil || requeued != c.want {
				t.Errorf("since %d: requeued %d, %v; want %d", c.since, requeued, err, c.want)
			}
		}
		if fresh := rowsIn(t, database, "deliveries WHERE attempts = 0 AND state = 1"); fresh != failures {
			t.Errorf("%d are pending with no attempts, want %d", fresh, failures)
		}
	})
}
