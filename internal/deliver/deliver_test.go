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
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

var defaultConcurrency = registry.DefaultSettings().Concurrency

// send runs a node that delivers, until stop or the end of the test.
func send(t testing.TB, q *queuetest.Queue) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	log, client := slog.New(slog.DiscardHandler), endpoint.NewClient(q.Guard, nil)
	var node sync.WaitGroup
	node.Go(func() {
		lease.Run(ctx, lease.Config{DB: q.DB, Delivers: true, Lease: time.Minute, Log: log}, func(ctx context.Context, node *lease.Node) {
			Run(ctx, Config{Hooks: q.Store, Client: client, Metrics: metrics.New(), Log: log}, node)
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

func TestStopRecordsTheAttemptsInFlightAndStartsNoMore(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		q, g := queuetest.New(t, database), newGate(t)
		q.Add(queuetest.Draft("shop", g.url))
		q.Emit(queuetest.Transfers(queuetest.Token, 100)...)
		stop := send(t, q)
		g.await(defaultConcurrency)
		if early := len(g.arrived); early != 0 {
			t.Errorf("%d more than %d requests were in flight", early, defaultConcurrency)
		}
		g.open()
		stop()
		if delivered, received := len(q.List(1, "delivered")), defaultConcurrency+len(g.arrived); delivered != received {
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
		for _, takeOver := range []string{`INSERT INTO nodes VALUES (7, true, 9007199254740991)`, `UPDATE leases SET node_id = 7`} {
			_, err := database.Exec(t.Context(), takeOver)
			queuetest.Check(t, err)
		}
		g.open()
		stop()
		if pending := len(q.List(1, "pending")); pending != 1 {
			t.Error("the old holder changed the delivery")
		}
	})
}

func TestTenantAtItsLimitDelaysNoOther(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		const admitted, waiting = maxSenders / 4, 500
		q, hanging, healthy := queuetest.New(t, database), newGate(t), newGate(t)
		crowd := queuetest.Draft("crowd", hanging.url)
		crowd.Filter.ContractID, crowd.ContractIDs, crowd.TimeoutSeconds = "", slices.Repeat([]string{queuetest.Token}, 1000), 60
		for range (admitted + waiting) / 1000 {
			q.Add(crowd)
		}
		shop := queuetest.Draft("shop", healthy.url)
		shop.Filter.ContractID = simnet.Contract("other")
		q.Add(shop)
		q.Emit(queuetest.Transfers(queuetest.Token, 1)...)
		send(t, q)
		hanging.await(admitted)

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
		hanging.await(defaultConcurrency)
		healthy.open()
		_, err := q.Update(t.Context(), "shop", id, func(w *registry.Webhook) error { w.Endpoint = healthy.url; return nil })
		queuetest.Check(t, err)
		healthy.await(20)
		if stop(); len(q.List(1, "delivered")) != 20 {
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

func BenchmarkSend(b *testing.B) {
	for _, dialect := range dbtest.Dialects {
		for webhooks, events := range map[int]int{10: 500, 1000: 1} {
			b.Run(fmt.Sprintf("%s/%dx%d", dialect, webhooks, events), func(b *testing.B) {
				q, g := queuetest.New(b, dbtest.Open(b, dbtest.Target(b, dialect))), newGate(b)
				g.open()
				draft := queuetest.Draft("shop", g.url)
				draft.Filter.ContractID, draft.ContractIDs = "", slices.Repeat([]string{queuetest.Token}, webhooks)
				q.Add(draft)
				ledger := q.Ledger(queuetest.Transfers(queuetest.Token, events)...)
				send(b, q)
				for b.Loop() {
					q.Commit(ledger)
					g.await(webhooks * events)
				}
				b.ReportMetric(float64(webhooks*events*b.N)/b.Elapsed().Seconds(), "deliveries/s")
			})
		}
	}
}
