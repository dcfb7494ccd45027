package fanout_test

import (
	"slices"
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// nowhere is never dialled: these tests stop at the queue.
const nowhere = "http://127.0.0.1:1"

func TestFanoutFollowsChanges(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ctx, q := t.Context(), queuetest.New(t, database)
		draft := queuetest.Draft("shop", nowhere)
		kept, changed, forgotten := q.Add(draft), q.Add(draft), q.Add(draft)
		q.Emit(queuetest.Transfers(queuetest.Token, 1)...)

		_, err := q.Update(ctx, "shop", changed, func(w *registry.Webhook) error { w.Filter.ContractID = simnet.Contract("other"); return nil })
		queuetest.Check(t, err)
		// The fan-out never sees this deletion, and so still matches the webhook.
		queuetest.Check(t, q.Delete(ctx, "shop", forgotten))
		queuetest.Check(t, database.Write(ctx, func(tx *db.Tx) error { return registry.Forget(ctx, tx, []int64{forgotten}) }))
		q.Emit(queuetest.Transfers(queuetest.Token, 1)...)

		for id, want := range map[int64][]int64{kept: {1, 4}, changed: {2}, forgotten: {3}} {
			if got := queuetest.IDs(q.Due(id)); !slices.Equal(got, want) {
				t.Errorf("webhook %d has the deliveries %v, want %v", id, got, want)
			}
		}
		if parcels, err := db.Count(ctx, database, "parcels"); err != nil || parcels != 2 {
			t.Errorf("two commits made %d parcels, %v", parcels, err)
		}
	})
}

func TestFanoutTakesWholeLedgers(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q := queuetest.New(t, database)
		id := q.Add(queuetest.Draft("shop", nowhere))
		small, large := queuetest.Transfers(queuetest.Token, 1), queuetest.Transfers(queuetest.Token, 5000)
		taken := q.Commit(q.Ledger(small...), q.Ledger(large...), q.Ledger(small...))
		if queued := len(q.Due(id)); taken != 2 || queued != 5001 {
			t.Errorf("took %d ledgers and queued %d deliveries, want 2 and 5001", taken, queued)
		}
	})
}

func TestAWebhookThatStartsWithinACommit(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q := queuetest.New(t, database)
		early, late := q.Add(queuetest.Draft("shop", nowhere)), q.Add(queuetest.Draft("shop", nowhere))
		first, second := q.Ledger(queuetest.Transfers(queuetest.Token, 70)...), q.Ledger(queuetest.Transfers(queuetest.Token, 3)...)
		_, err := database.Exec(t.Context(), `UPDATE webhooks SET live_from = $2 WHERE id = $1`, late, second.Sequence)
		queuetest.Check(t, err)
		q.Commit(first, second)
		if all, rest := q.Due(early), q.Due(late); len(all) != 73 || len(rest) != 3 || rest[0].EventID != second.Events[0].ID.String() {
			t.Errorf("they got %d and %d events, want 73 and the last 3", len(all), len(rest))
		}
	})
}

func BenchmarkFanout(b *testing.B) {
	for _, dialect := range dbtest.Dialects {
		b.Run(string(dialect), func(b *testing.B) {
			q, draft := queuetest.New(b, dbtest.Open(b, dbtest.Target(b, dialect))), queuetest.Draft("shop", nowhere)
			draft.Filter.ContractID, draft.ContractIDs = "", slices.Repeat([]string{queuetest.Token}, 1000)
			for range 10 {
				q.Add(draft)
			}
			ledger := q.Ledger(queuetest.Transfers(queuetest.Token, 600)...)
			for b.Loop() {
				q.Commit(ledger)
			}
		})
	}
}
