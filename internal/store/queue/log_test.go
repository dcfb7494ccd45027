package queue_test

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
)

func TestABatchSharesOneCopyOfItsDetails(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ctx, q := t.Context(), queuetest.New(t, database)
		id := q.Add(queuetest.Draft("shop", nowhere))
		q.Emit(queuetest.Transfers(queuetest.Token, 3)...)
		attemptAt := func(at db.Time) queue.Attempt {
			text := fmt.Sprint(at)
			return queue.Attempt{StartedAt: at, StatusCode: 502, Error: text, RequestHeaders: text, ResponseHeaders: text, ResponseBody: []byte(text)}
		}
		for _, at := range []db.Time{1, 2} {
			q.Record(id, attemptAt(at), q.Due(id))
		}

		entries, _, err := queue.Log(ctx, database, id, 0, db.Page{Limit: 10})
		check(t, err)
		for _, entry := range entries {
			if want := attemptAt(entry.StartedAt); !reflect.DeepEqual(entry.Attempt, want) {
				t.Errorf("got %+v, want %+v", entry.Attempt, want)
			}
		}
		if third, err := queue.Get(ctx, database, "shop", 3); !reflect.DeepEqual(third.Last, attemptAt(2)) {
			t.Errorf("the last attempt is %+v, and the error %v", third.Last, err)
		}
		if copies := rowsIn(t, database, `attempts WHERE request_headers <> ''`); len(entries) != 6 || copies != 2 {
			t.Errorf("got %d entries and %d copies, want 6 and 2", len(entries), copies)
		}
	})
}

func TestOneCommitsAttemptsAreLoggedInTheirOrder(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ctx, q := t.Context(), queuetest.New(t, database)
		id := q.Add(queuetest.Draft("shop", nowhere))
		q.Emit(queuetest.Transfers(queuetest.Token, 5)...)
		var outcomes []*queue.Outcome
		for i, item := range q.Due(id) {
			attempt := queue.Attempt{StatusCode: 200}
			if item.State = queue.Delivered; i == 2 || i == 4 {
				item.State, attempt = queue.Failed, queue.Attempt{Error: "refused"}
			}
			outcomes = append(outcomes, &queue.Outcome{WebhookID: id, Tenant: "shop", Attempt: attempt, Items: []queue.Item{item}})
		}
		check(t, database.Write(ctx, func(tx *db.Tx) error { _, err := queue.Record(ctx, tx, outcomes); return err }))

		entries, _, err := queue.Log(ctx, database, id, 0, db.Page{Limit: 10})
		check(t, err)
		var logged []int64
		for _, entry := range entries {
			logged = append(logged, *entry.DeliveryID)
		}
		wantIDs(t, "newest first", logged, 5, 4, 3, 2, 1)
	})
}
