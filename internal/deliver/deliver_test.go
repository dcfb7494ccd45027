package deliver

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/metrics"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// send runs a node that delivers, until stop or the end of the test.
func send(t testing.TB, q *queuetest.Queue) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	log, client := slog.New(slog.DiscardHandler), endpoint.NewClient(q.Guard, nil)
	var node sync.WaitGroup
	node.Go(func() {
		lease.Run(ctx, lease.Config{DB: q.DB, Delivers: true, Lease: time.Minute, Log: log}, func(ctx context.Context, node *lease.Node) {
			Run(ctx, Config{Hooks: q.Store, Client: client, Metrics: metrics.New(q.DB), Log: log}, node)
		})
	})
	stop = func() { cancel(); node.Wait(); client.Close() }
	t.Cleanup(stop)
	return stop
}

// gate is an endpoint that announces each request, and answers none until it is opened.
type gate struct {
	url     string
	arrived chan struct{}
	open    func()
}

func newGate(t testing.TB) gate {
	opened := make(chan struct{})
	g := gate{arrived: make(chan struct{}, 1<<16), open: sync.OnceFunc(func() { close(opened) })}
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		g.arrived <- struct{}{}
		<-opened
	}))
	t.Cleanup(func() { g.open(); server.Close() })
	g.url = server.URL
	return g
}

func (g gate) await(requests int) {
	for range requests {
		<-g.arrived
	}
}

func inState(t *testing.T, database *db.DB, state queue.State) (count int) {
	t.Helper()
	queuetest.Check(t, database.Get(t.Context(), &count, `SELECT count(*) FROM deliveries WHERE state = $1`, int64(state)))
	return count
}

func TestStopRecordsTheAttemptsInFlightAndStartsNoMore(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q, g := queuetest.New(t, database), newGate(t)
		q.Add(queuetest.Draft("shop", g.url))
		q.Emit(queuetest.Transfers(queuetest.Token, 100)...)
		stop := send(t, q)
		g.await(maxInFlight)
		if early := len(g.arrived); early != 0 {
			t.Errorf("%d more than %d requests were in flight", early, maxInFlight)
		}
		g.open()
		stop()
		if delivered, received := inState(t, database, queue.Delivered), maxInFlight+len(g.arrived); delivered != received {
			t.Errorf("%d are recorded as delivered, and the endpoint got %d", delivered, received)
		}
	})
}

func TestOutcomeOfALostLeaseIsNotWritten(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q, g := queuetest.New(t, database), newGate(t)
		q.Add(queuetest.Draft("shop", g.url))
		q.Emit(queuetest.Transfers(queuetest.Token, 1)...)
		stop := send(t, q)
		g.await(1)
		for _, takeOver := range []string{`INSERT INTO nodes VALUES (7, true, 9007199254740991)`, `UPDATE webhooks SET node_id = 7`} {
			_, err := database.Exec(t.Context(), takeOver)
			queuetest.Check(t, err)
		}
		g.open()
		stop()
		if pending := inState(t, database, queue.Pending); pending != 1 {
			t.Error("the old holder changed the delivery")
		}
	})
}

func TestTenantAtItsLimitDelaysNoOther(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		const waiting = 1000
		q, hanging, healthy := queuetest.New(t, database), newGate(t), newGate(t)
		crowd := queuetest.Draft("crowd", hanging.url)
		crowd.Filter.ContractID, crowd.ContractIDs, crowd.TimeoutSeconds = "", slices.Repeat([]string{queuetest.Token}, 1000), 60
		for range (maxSendersPerTenant + waiting) / 1000 {
			q.Add(crowd)
		}
		shop := queuetest.Draft("shop", healthy.url)
		shop.Filter.ContractID = simnet.Contract("other")
		q.Add(shop)
		q.Emit(queuetest.Transfers(queuetest.Token, 1)...)
		send(t, q)
		hanging.await(maxSendersPerTenant)

		healthy.open()
		q.Emit(queuetest.Transfers(shop.Filter.ContractID, 50)...)
		healthy.await(50)
		if beyond := len(hanging.arrived); beyond != 0 {
			t.Errorf("the tenant had %d senders beyond its limit", beyond)
		}
		hanging.open()
		hanging.await(waiting)
	})
}

// Each event is queued just as the sender of the one before is ending, which is when a wake-up could be lost.
func TestNoWakeUpIsLost(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q, g := queuetest.New(t, database), newGate(t)
		g.open()
		id := q.Add(queuetest.Draft("shop", g.url))
		stop := send(t, q)
		for i := range 200 {
			q.Emit(queuetest.Transfers(queuetest.Token, 1)...)
			if i%10 == 0 {
				_, err := q.Update(t.Context(), "shop", id, func(w *registry.Webhook) error { w.Ordered = !w.Ordered; return nil })
				queuetest.Check(t, err)
			}
			g.await(1)
		}
		if stop(); len(g.arrived) != 0 {
			t.Errorf("%d events arrived twice", len(g.arrived))
		}
	})
}

func TestNewEndpointTakesOverFromOneThatHangs(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q, hanging, healthy := queuetest.New(t, database), newGate(t), newGate(t)
		draft := queuetest.Draft("shop", hanging.url)
		draft.RetrySchedule, draft.TimeoutSeconds = []int{}, 60
		id := q.Add(draft)
		q.Emit(queuetest.Transfers(queuetest.Token, 20)...)
		stop := send(t, q)
		hanging.await(maxInFlight)
		healthy.open()
		_, err := q.Update(t.Context(), "shop", id, func(w *registry.Webhook) error { w.Endpoint = healthy.url; return nil })
		queuetest.Check(t, err)
		healthy.await(20)
		if stop(); inState(t, database, queue.Delivered) != 20 {
			t.Error("the old endpoint used up attempts")
		}
	})
}

func TestOwnersChangeOutranksWhatASenderRemembers(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q, g := queuetest.New(t, database), newGate(t)
		draft := queuetest.Draft("shop", g.url)
		draft.RateLimit = 0.001
		id := q.Add(draft)
		q.Emit(queuetest.Transfers(queuetest.Token, 3)...)
		send(t, q)
		g.await(1) // and the next is a thousand seconds away
		_, err := q.Update(t.Context(), "shop", id, func(w *registry.Webhook) error { w.RateLimit = 0; return nil })
		queuetest.Check(t, err)
		g.open()
		g.await(2)
	})
}

func TestDeliveryRequeuedWhileUnrecordedIsReadAgain(t *testing.T) {
	s := newSender(&crew{}, 1)
	failed := queue.Outcome{Verdicts: []queue.Verdict{{DeliveryID: 7, Standing: queue.Standing{State: queue.Failed}}}}
	s.hook, s.page.next = &registry.Webhook{Revision: 2}, db.Forever
	s.unrecorded, s.unstored, s.busy[7] = []*report{{Outcome: failed, revision: 1}}, 1, struct{}{}
	s.inbox.recorded.Add(1)
	if s.forgetRecorded(); s.readyAt() > db.Now() || len(s.busy) != 0 {
		t.Errorf("the sender reads again at %d, and skips %v", s.readyAt(), s.busy)
	}
}

func TestUnrecordedDeliveriesAreBounded(t *testing.T) {
	for ordered, limit := range map[bool]int{false: 512, true: 64} {
		s := newSender(&crew{}, 1)
		s.hook = &registry.Webhook{Settings: registry.Settings{Ordered: ordered}}
		for unstored, waits := range map[int]bool{limit - 1: false, limit: true} {
			if s.unstored = unstored; (s.readyAt() == db.Forever) != waits {
				t.Errorf("ordered %v, with %d unrecorded: ready at %d", ordered, unstored, s.readyAt())
			}
		}
	}
}

func TestTurnsEndOnlyWhereThereIsNoRoom(t *testing.T) {
	for name, c := range map[string]struct {
		senders, tenants int
		age              time.Duration
		ended            bool
	}{
		"a tenant with room":   {maxSendersPerTenant - 1, 1, turnTime, false},
		"a full tenant":        {maxSendersPerTenant, 1, turnTime, true},
		"a turn not yet over":  {maxSendersPerTenant, 1, 0, false},
		"a node with room":     {maxSenders - 1, 100, turnTime, false},
		"a node that has none": {maxSenders, 100, turnTime, true},
	} {
		d := dispatcher{senders: map[int64]*job{}}
		for i := range c.senders {
			lease := registry.Lease{Tenant: fmt.Sprint(i % c.tenants)}
			d.senders[int64(i)] = &job{Lease: lease, started: time.Now().Add(-c.age), inbox: &inbox{wake: newSignal()}}
		}
		_, byTenant := d.census()
		if d.endTurns(byTenant); d.senders[0].inbox.turnOver.Load() != c.ended {
			t.Errorf("%s: ended is %v", name, !c.ended)
		}
	}
}

func BenchmarkSend(b *testing.B) {
	for _, dialect := range dbtest.Dialects {
		b.Run(string(dialect), func(b *testing.B) {
			q, g := queuetest.New(b, dbtest.Open(b, dbtest.Target(b, dialect))), newGate(b)
			g.open()
			for range 10 {
				q.Add(queuetest.Draft("shop", g.url))
			}
			ledger := q.Ledger(queuetest.Transfers(queuetest.Token, 500)...)
			send(b, q)
			for b.Loop() {
				q.Commit(ledger)
				g.await(5000)
			}
			b.ReportMetric(float64(5000*b.N)/b.Elapsed().Seconds(), "deliveries/s")
		})
	}
}
