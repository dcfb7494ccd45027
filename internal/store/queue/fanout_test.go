package queue_test

import (
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

func TestFanoutFollowsChanges(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ctx, q := t.Context(), queuetest.New(t, database)
		draft := queuetest.Draft("shop", nowhere)
		kept, changed, forgotten := q.Add(draft), q.Add(draft), q.Add(draft)
		q.Emit(queuetest.Transfers(queuetest.Token, 1)...)

		_, err := q.Update(ctx, "shop", changed, func(w *registry.Webhook) error { w.Filter.ContractID = simnet.Contract("other"); return nil })
		check(t, err)
		// The fanout never sees this deletion, and so still matches the webhook.
		check(t, q.Delete(ctx, "shop", forgotten))
		check(t, database.Write(ctx, func(tx *db.Tx) error { return registry.Forget(ctx, tx, []int64{forgotten}) }))
		q.Emit(queuetest.Transfers(queuetest.Token, 1)...)

		for id, want := range map[int64][]int64{kept: {1, 4}, changed: {2}, forgotten: {3}} {
			got, _ := read(t, database, queue.Ask{WebhookID: id, Limit: 10})
			wantIDs(t, "after the changes", got, want...)
		}
		if payloads := rowsIn(t, database, "payloads"); payloads != 2 {
			t.Errorf("two events have %d payloads", payloads)
		}
	})
}

func TestFanoutTakesWholeLedgers(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q := queuetest.New(t, database)
		q.Add(queuetest.Draft("shop", nowhere))
		small, large := queuetest.Transfers(queuetest.Token, 1), queuetest.Transfers(queuetest.Token, 5000)
		taken := q.Commit(q.Ledger(small...), q.Ledger(large...), q.Ledger(small...))
		if queued := rowsIn(t, database, "deliveries"); taken != 2 || queued != 5001 {
			t.Errorf("took %d ledgers and queued %d deliveries, want 2 and 5001", taken, queued)
		}
	})
}

func BenchmarkEnqueue(b *testing.B) {
	for _, dialect := range dbtest.Dialects {
		b.Run(string(dialect), func(b *testing.B) {
			q := queuetest.New(b, dbtest.Open(b, dbtest.Target(b, dialect)))
			for range 10 {
				q.Add(queuetest.Draft("shop", nowhere))
			}
			ledger := q.Ledger(queuetest.Transfers(queuetest.Token, 100)...)
			for b.Loop() {
				q.Commit(ledger)
			}
			b.ReportMetric(float64(1000*b.N)/b.Elapsed().Seconds(), "deliveries/s")
		})
	}
}
