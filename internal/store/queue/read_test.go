package queue_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
)

func TestOrders(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q := queuetest.New(t, database)
		id := q.Add(queuetest.Draft("shop", nowhere))
		q.Emit(queuetest.Transfers(queuetest.Token, 7)...)
		now := db.Now()
		later := now.Add(time.Hour)
		q.Settle(id, queue.Standing{State: queue.Retrying, NextAttemptAt: now.Add(-time.Second)}, 1)
		q.Settle(id, queue.Standing{State: queue.Retrying, NextAttemptAt: now.Add(-time.Minute)}, 2)
		q.Settle(id, queue.Standing{State: queue.Retrying, NextAttemptAt: later}, 3)
		q.Settle(id, queue.Standing{State: queue.Delivered}, 4)
		q.Settle(id, queue.Standing{State: queue.Ahead}, 7)

		for name, c := range map[string]struct {
			order queue.Order
			skip  []int64
			want  []int64
			next  db.Time // 0 for at once
		}{
			"longest due first":       {queue.RetriesFirst, nil, []int64{2, 1, 7, 5, 6}, later},
			"oldest first":            {queue.OldestFirst, nil, []int64{1, 2, 7, 5, 6}, later},
			"untried first":           {queue.UntriedFirst, nil, []int64{7, 5, 6, 1, 2}, later},
			"past a retry not due":    {queue.RetriesFirst, []int64{1, 2, 5}, []int64{7, 6}, later},
			"held by a retry not due": {queue.InEventOrder, nil, []int64{1, 2}, later},
			"history before live":     {queue.InEventOrder, []int64{1, 2, 3}, []int64{7}, 0},
			"then live":               {queue.InEventOrder, []int64{1, 2, 3, 7}, []int64{5, 6}, db.Forever},
			"history alone":           {queue.HistoryOnly, []int64{1, 2, 3}, []int64{7}, db.Forever},
		} {
			page := q.Read(queue.Ask{WebhookID: id, Order: c.order, Limit: 10, Skip: c.skip})
			got, next := queuetest.IDs(page.Items), page.Next
			wantIDs(t, name, got, c.want...)
			if c.next == 0 && next > db.Now() || c.next != 0 && next != c.next {
				t.Errorf("%s: read again at %d, want %d", name, next, c.next)
			}
		}
	})
}

func TestRetriesAndWhatIsRecoveredKeepTheirOrder(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q := queuetest.New(t, database)
		id := q.Add(queuetest.Draft("shop", nowhere))
		q.Emit(queuetest.Transfers(queuetest.Token, 6)...)
		q.Settle(id, queue.Standing{State: queue.Ahead}, 1, 3, 4)
		q.Settle(id, queue.Standing{State: queue.Retrying, NextAttemptAt: db.Now()}, 2, 5)
		var sent []int64 // and not yet recorded
		for next := db.Time(0); next != db.Forever; {
			page := q.Read(queue.Ask{WebhookID: id, Order: queue.InEventOrder, Limit: 10, Skip: sent})
			sent, next = append(sent, queuetest.IDs(page.Items)...), page.Next
		}
		wantIDs(t, "in all", sent, 1, 2, 3, 4, 5, 6)
	})
}

func TestFirstDecodedPartStays(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q, draft := queuetest.New(t, database), queuetest.Draft("shop", nowhere)
		plain := q.Add(draft)
		draft.Decode = true
		ids := []int64{q.Add(draft), q.Add(draft), plain}
		q.Emit(queuetest.Transfers(queuetest.Token, 1)...)
		first := func(id int64) queue.Item { return q.Due(id)[0] }
		early, late := first(ids[0]), first(ids[1])
		early.Decoded, late.Decoded = []byte("null"), []byte(`{"name":"transfer"}`)
		check(t, queue.KeepDecoded(t.Context(), database, []*queue.Item{&early}))
		check(t, queue.KeepDecoded(t.Context(), database, []*queue.Item{&late}))
		got := []string{string(late.Decoded), string(first(ids[1]).Decoded), string(first(plain).Decoded)}
		if want := []string{"null", "null", ""}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func TestPageEndsWhereMemoryIsRefused(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q := queuetest.New(t, database)
		id := q.Add(queuetest.Draft("shop", nowhere))
		sized := func(size int) xdr.ContractEvent {
			return simnet.Event(queuetest.Token, simnet.String(strings.Repeat("x", size)))
		}
		q.Emit(sized(1), sized(1), sized(1<<20), sized(1)) // the third also closes a parcel
		q.Settle(id, queue.Standing{State: queue.Retrying}, 2)
		page := q.Read(queue.Ask{WebhookID: id, Limit: 10, Hold: func(bytes int) bool { return bytes < 1<<20 }})
		if wantIDs(t, "with room for the small", queuetest.IDs(page.Items), 2, 1); page.Next > db.Now() {
			t.Errorf("the rest is to be read at %d", page.Next)
		}
		wantIDs(t, "with room for all", queuetest.IDs(q.Due(id)), 2, 1, 3, 4)
	})
}
