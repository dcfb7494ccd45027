package queue_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
)

// model is a queue, beside a plain account of what it should hold.
type model struct {
	*queuetest.Queue
	t      *testing.T
	random *rand.Rand
	all    []queue.Delivery  // by id
	bodies map[int64]string  // by delivery
	logs   map[int64][]int64 // the delivery of each of a webhook's attempts
}

// The webhooks of a model, by id. The second takes only transfers.
var modelTenants = map[int64]string{1: "shop", 2: "shop", 3: "shop", 4: "bank"}

func newModel(t *testing.T, database *db.DB, ledgers int) *model {
	m := &model{Queue: queuetest.New(t, database), t: t, random: rand.New(rand.NewPCG(1, 1)), bodies: map[int64]string{}, logs: map[int64][]int64{}}
	for id := range int64(len(modelTenants)) {
		draft := queuetest.Draft(modelTenants[id+1], nowhere)
		if id+1 == 2 {
			draft.Filter.Events = []string{"transfer"}
		}
		m.Add(draft)
	}
	for i := range ledgers {
		if m.closeLedger(); i%(1+ledgers/12) == 0 {
			m.attemptSome(1 + m.random.Int64N(4))
			m.attemptSome(1 + m.random.Int64N(4))
			m.retryOne()
		}
	}
	return m
}

func (m *model) closeLedger() {
	names, events := make([]string, 1+m.random.IntN(4)), []xdr.ContractEvent{}
	for i := range names {
		names[i] = []string{"transfer", "transfer", "mint"}[m.random.IntN(3)]
		events = append(events, simnet.Event(queuetest.Token, simnet.Void(), simnet.Symbol(names[i])))
	}
	ledger := m.Ledger(events...)
	m.Commit(ledger)
	for webhookID := int64(1); webhookID <= 4; webhookID++ {
		for i := range names {
			if webhookID == 2 && names[i] != "transfer" {
				continue
			}
			d := queue.Delivery{ID: int64(len(m.all) + 1), WebhookID: webhookID, EventID: ledger.Events[i].ID.String(), EventType: &names[i], State: queue.Pending}
			body, err := ledger.Events[i].AppendPayload(nil)
			check(m.t, err)
			m.all, m.bodies[d.ID] = append(m.all, d), string(body)
		}
	}
}

// attemptSome accepts some of a webhook's deliveries, which stay in their runs, and makes rows of a few.
func (m *model) attemptSome(webhookID int64) {
	byState := map[queue.State][]int64{}
	for _, item := range m.Due(webhookID) {
		state := []queue.State{queue.Pending, queue.Pending, queue.Delivered, queue.Delivered, queue.Retrying, queue.Failed}[m.random.IntN(6)]
		byState[state] = append(byState[state], item.ID)
	}
	for _, state := range []queue.State{queue.Retrying, queue.Delivered, queue.Failed} {
		for _, id := range byState[state] {
			m.all[id-1].State = state
			m.logs[webhookID] = append(m.logs[webhookID], id)
		}
		m.Settle(webhookID, queue.Standing{State: state, Attempts: 1, NextAttemptAt: 1}, byState[state]...)
	}
}

func (m *model) retryOne() {
	d := &m.all[m.random.IntN(len(m.all))]
	_, err := queue.Retry(m.t.Context(), m.DB, modelTenants[d.WebhookID], *d, true)
	if (err != nil) != d.State.Queued() {
		m.t.Fatalf("retrying %+v: %v", *d, err)
	}
	if err == nil {
		d.State = queue.Ahead
	}
}

func TestListEqualsANaiveScan(t *testing.T) {
	for _, ledgers := range []int{24, 300} { // with few runs, and with many
		t.Run(fmt.Sprint(ledgers), func(t *testing.T) {
			dbtest.Each(t, func(t *testing.T, database *db.DB) {
				m := newModel(t, database, ledgers)
				const deleted = 3
				check(t, m.Delete(t.Context(), "shop", deleted))
				pick := func(choices ...string) string { return choices[m.random.IntN(len(choices))] }
				for range 120 {
					s := queue.Selection{
						Tenant: "shop", WebhookID: m.random.Int64N(deleted), Status: pick("", "", "pending", "retrying", "delivered", "failed"),
						EventType: pick("", "", "transfer", "mint", "burn"), EventID: pick("", "", "", m.all[m.random.IntN(len(m.all))].EventID),
					}
					page := db.Page{Limit: 1 + m.random.IntN(30), Offset: m.random.IntN(3), After: m.random.Int64N(2) * m.random.Int64N(int64(len(m.all)))}
					want, wantTotal := naiveList(m.all, s, page, func(d queue.Delivery) bool { return d.WebhookID < deleted })
					got, total, err := queue.List(t.Context(), database, s, page)
					check(t, err)
					if !slices.EqualFunc(got, want, alike) || total != wantTotal {
						t.Fatalf("%+v %+v: got %v of %d, want %v of %d", s, page, got, total, want, wantTotal)
					}
				}
			})
		})
	}
}

func alike(a, b queue.Delivery) bool {
	return a.ID == b.ID && a.WebhookID == b.WebhookID && a.EventID == b.EventID && *a.EventType == *b.EventType && a.State == b.State
}

func naiveList(all []queue.Delivery, s queue.Selection, page db.Page, visible func(queue.Delivery) bool) (found []queue.Delivery, total int) {
	fits := func(wanted, value string) bool { return wanted == "" || wanted == value }
	for _, d := range slices.Backward(all) {
		if visible(d) && cmp.Or(s.WebhookID, d.WebhookID) == d.WebhookID &&
			fits(s.Status, d.State.Status()) && fits(s.EventType, *d.EventType) && fits(s.EventID, d.EventID) {
			if total++; page.After == 0 || d.ID < page.After {
				found = append(found, d)
			}
		}
	}
	return found[min(page.Offset, len(found)):min(page.Offset+page.Limit, len(found))], total
}

func TestDeliveriesLogsAndCountsEqualTheModel(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		ctx, m, waiting := t.Context(), newModel(t, database, 24), map[int64]int{}
		for _, want := range m.all {
			got, err := queue.Get(ctx, database, modelTenants[want.WebhookID], want.ID)
			attempted := slices.Contains(m.logs[want.WebhookID], want.ID)
			if err != nil || !alike(got.Delivery, want) || string(got.Body) != m.bodies[want.ID] || (got.Last.StartedAt != 0) != attempted {
				t.Fatalf("got %+v and %v, want %+v", got, err, want)
			}
			if _, err := queue.Get(ctx, database, "stranger", want.ID); err == nil {
				t.Fatalf("a stranger read delivery %d", want.ID)
			}
			if want.State.Queued() {
				waiting[want.WebhookID]++
			}
		}
		for webhookID, want := range m.logs {
			wantWaiting(t, database, webhookID, waiting[webhookID])
			var got []int64
			for page := (db.Page{Limit: 7}); len(got) < len(want); {
				entries, total, err := queue.Log(ctx, database, webhookID, 0, page)
				if err != nil || total != len(want) || len(entries) == 0 {
					t.Fatalf("webhook %d: %d entries of %d and %v, want some of %d", webhookID, len(entries), total, err, len(want))
				}
				for _, entry := range entries {
					if got, page.After = append(got, *entry.DeliveryID), entry.ID; string(entry.Body) != m.bodies[*entry.DeliveryID] {
						t.Errorf("log %d has the body %s", entry.ID, entry.Body)
					}
				}
			}
			wantIDs(t, "the log", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))...)
		}
	})
}
