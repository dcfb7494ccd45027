package queue_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
)

func TestListEqualsANaiveScan(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q, random := queuetest.New(t, database), rand.New(rand.NewPCG(1, 1))
		tenants := []string{"shop", "shop", "shop", "bank"} // of webhooks 1 to 4
		for _, tenant := range tenants {
			q.Add(queuetest.Draft(tenant, nowhere))
		}
		var all []queue.Delivery
		for range 12 {
			name := []string{"transfer", "mint"}[random.IntN(2)]
			ledger := q.Ledger(simnet.Event(queuetest.Token, simnet.Void(), simnet.Symbol(name)))
			q.Commit(ledger)
			for i := range tenants {
				d := queue.Delivery{ID: int64(len(all) + 1), WebhookID: int64(i + 1), EventID: ledger.Events[0].ID.String(), EventType: &name}
				d.State = queue.State(random.IntN(5))
				settle(t, database, d.WebhookID, queue.Standing{State: d.State}, d.ID)
				all = append(all, d)
			}
		}
		const deleted = 3
		check(t, q.Delete(t.Context(), "shop", deleted))
		slices.Reverse(all)

		pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
		for range 150 {
			s := queue.Selection{
				Tenant: "shop", WebhookID: random.Int64N(deleted), Status: pick("", "", "pending", "retrying", "delivered", "failed"),
				EventType: pick("", "", "transfer", "burn"), EventID: pick("", "", "", all[random.IntN(len(all))].EventID),
			}
			page := db.Page{Limit: 1 + random.IntN(10), Offset: random.IntN(3), After: random.Int64N(2) * random.Int64N(48)}
			want, wantTotal := naiveList(all, s, page, func(d queue.Delivery) bool { return d.WebhookID < deleted })
			list, total, err := queue.List(t.Context(), database, s, page)
			check(t, err)
			var got []int64
			for _, d := range list {
				got = append(got, d.ID)
			}
			if wantIDs(t, fmt.Sprintf("%+v %+v", s, page), got, want...); total != wantTotal {
				t.Errorf("%+v: total %d, want %d", s, total, wantTotal)
			}
		}
	})
}

func naiveList(newestFirst []queue.Delivery, s queue.Selection, page db.Page, visible func(queue.Delivery) bool) (ids []int64, total int) {
	fits := func(wanted, value string) bool { return wanted == "" || wanted == value }
	for _, d := range newestFirst {
		if visible(d) && (s.WebhookID == 0 || s.WebhookID == d.WebhookID) &&
			fits(s.Status, d.State.Status()) && fits(s.EventType, *d.EventType) && fits(s.EventID, d.EventID) {
			if total++; page.After == 0 || d.ID < page.After {
				ids = append(ids, d.ID)
			}
		}
	}
	return ids[min(page.Offset, len(ids)):min(page.Offset+page.Limit, len(ids))], total
}

// A common event type is listed from the owner's index instead of the payloads'.
func TestListOfACommonEventType(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q := queuetest.New(t, database)
		q.Add(queuetest.Draft("shop", nowhere))
		q.Emit(append(queuetest.Transfers(queuetest.Token, 2), simnet.Event(queuetest.Token, simnet.Void(), simnet.Symbol("mint")))...)
		others := db.Rows{Into: "payloads (id, last_delivery_id, event_id, event_type, created_at, body)"}
		for i := range 20_000 {
			others.Add(100+i, 100+i, "", "transfer", 1, []byte("{}"))
		}
		check(t, database.Write(t.Context(), func(tx *db.Tx) error { return tx.Insert(t.Context(), &others) }))
		list, total, err := queue.List(t.Context(), database, queue.Selection{Tenant: "shop", EventType: "transfer"}, db.Page{Limit: 1})
		if err != nil || total != 2 || len(list) != 1 || list[0].ID != 2 {
			t.Errorf("got %+v of %d, %v; want delivery 2 of 2", list, total, err)
		}
	})
}
