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
		const ledgers = 140 // more runs than one step takes
		ctx, q, draft := t.Context(), queuetest.New(t, database), queuetest.Draft("shop", nowhere)
		active := q.Add(draft)
		draft.Status = registry.Inactive
		paused := q.Add(draft)
		for range ledgers {
			q.Emit(queuetest.Transfers(queuetest.Token, 3)...)
		}
		q.Settle(active, queue.Standing{State: queue.Delivered}, 1)
		q.Settle(active, queue.Standing{State: queue.Failed}, 2)
		q.Settle(active, queue.Standing{State: queue.Retrying}, 3)
		check(t, queue.RecordTest(ctx, database, active, queue.Attempt{StartedAt: db.Now()}, []byte("{}")))

		prune := func(when string, in time.Duration, wantUnsent map[int64]int, want [3]int) {
			t.Helper()
			if unsent, err := queue.Prune(ctx, database, db.Now().Add(in), func() {}); err != nil || !maps.Equal(unsent, wantUnsent) {
				t.Errorf("%s: got %v unsent and %v, want %v", when, unsent, err, wantUnsent)
			}
			_, logged, err := queue.Log(ctx, database, active, 0, db.Page{Limit: 1})
			if got := [3]int{len(q.List(active, "")), len(q.List(paused, "")), logged}; err != nil || got != want {
				t.Errorf("%s: %v deliveries of each and logs (%v), want %v", when, got, err, want)
			}
		}
		prune("while all is young", -time.Hour, nil, [3]int{3 * ledgers, 3 * ledgers, 4})
		for _, postpone := range []string{`UPDATE webhooks SET updated_at = $1`, `UPDATE deliveries SET processed_at = $1`} {
			_, err := database.Exec(ctx, postpone, db.Now().Add(2*time.Hour))
			check(t, err)
		}
		prune("while the pause and the failure are young", time.Hour, nil, [3]int{3*ledgers - 1, 3 * ledgers, 2})
		prune("once all is old", 3*time.Hour, map[int64]int{paused: 3 * ledgers}, [3]int{3*ledgers - 2, 0, 1})
		wantWaiting(t, database, active, 3*ledgers-2)
		wantWaiting(t, database, paused, 0)

		q.Settle(active, queue.Standing{State: queue.Delivered}, 7, 8, 9)
		check(t, queue.Purge(ctx, database, active, func() {}))
		for _, table := range []string{"parcels", "parcel_labels", "runs", "receipts", "deliveries", "payloads", "attempts", "attempt_counts"} {
			if left := rowsIn(t, database, table); left != 0 {
				t.Errorf("a purge left %d rows in %s", left, table)
			}
		}
	})
}

func TestLogIDsAreNeverReused(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ctx, q := t.Context(), queuetest.New(t, database)
		id := q.Add(queuetest.Draft("shop", nowhere))
		for delivery := int64(1); delivery <= 2; delivery++ {
			q.Emit(queuetest.Transfers(queuetest.Token, 1)...)
			q.Settle(id, queue.Standing{State: queue.Delivered}, delivery)
			if entries, _, err := queue.Log(ctx, database, id, 0, db.Page{Limit: 5}); err != nil || len(entries) != 1 || entries[0].ID != delivery {
				t.Errorf("got %+v and %v, want only log %d", entries, err, delivery)
			}
			_, err := queue.Prune(ctx, database, db.Now().Add(time.Hour), func() {})
			check(t, err)
		}
	})
}

func TestRecoverTakesEveryStep(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		const failures = 2100
		q := queuetest.New(t, database)
		id := q.Add(queuetest.Draft("shop", nowhere))
		q.Emit(queuetest.Transfers(queuetest.Token, failures+1)...)
		q.Settle(id, queue.Standing{State: queue.Delivered}, 1)
		q.Settle(id, queue.Standing{State: queue.Failed, Attempts: 3}, queuetest.IDs(q.Due(id))...)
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
		wantWaiting(t, database, id, failures)
	})
}

func TestRewindForgetsWhatIsUnsent(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ctx, q := t.Context(), queuetest.New(t, database)
		id := q.Add(queuetest.Draft("shop", nowhere))
		kept, forged := q.Ledger(queuetest.Transfers(queuetest.Token, 1)...), q.Ledger(queuetest.Transfers(queuetest.Token, 4)...)
		q.Commit(kept, forged)
		q.Settle(id, queue.Standing{State: queue.Delivered}, 2)
		q.Settle(id, queue.Standing{State: queue.Retrying}, 3)
		q.Settle(id, queue.Standing{State: queue.Failed}, 4)
		var sent int
		check(t, database.Write(ctx, func(tx *db.Tx) (err error) { sent, err = queue.Rewind(ctx, tx, kept.Sequence); return err }))
		if left := q.List(id, ""); sent != 1 || len(left) != 2 {
			t.Errorf("%d had been sent and %+v are left, want 1, and deliveries 2 and 1", sent, left)
		}
		wantIDs(t, "due", queuetest.IDs(q.Due(id)), 1)
		wantWaiting(t, database, id, 1)
	})
}
