package lease_test

import (
	"context"
	"database/sql"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/faulttest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

var tick = simnet.Event(simnet.Contract("clock"), simnet.Void(), simnet.Symbol("tick"))

const (
	ticks        = `"events":["tick"]`
	orderedTicks = ticks + `,"ordered":true`
)

func shortLease(c *server.Config) { c.Lease = 2 * time.Second }

func postgres(t *testing.T) string {
	t.Parallel()
	return dbtest.Target(t, db.Postgres)
}

// did reports whether a counter has left zero on a node.
func did(t *testing.T, node *servertest.Server, counter string) bool {
	text := string(node.Client(t).Do("GET /metrics", "").Expect(http.StatusOK, counter).Body)
	return !strings.Contains(text, "\n"+counter+" 0\n")
}

func wantEachOnceInOrder(t *testing.T, payloads []servertest.Payload, ledgers []uint32) {
	t.Helper()
	var got []uint32
	for _, payload := range payloads {
		got = append(got, payload.Ledger)
	}
	if !slices.Equal(got, ledgers) {
		t.Errorf("got the events of ledgers %v, want %v", got, ledgers)
	}
}

func TestNodesStartTogetherOnAnEmptyDatabase(t *testing.T) {
	target, network := postgres(t), servertest.NewNetwork(t)
	config := server.Config{Storage: server.Storage{DB: target}, Sources: source.Config{RPCs: []string{network.URL}}, Listen: "127.0.0.1:0"}
	ctx, stop := context.WithCancel(t.Context())
	var starting, running sync.WaitGroup
	defer running.Wait()
	defer stop()
	tokens := make([]string, 4)
	for i := range tokens {
		starting.Go(func() {
			node, err := server.New(ctx, config)
			if err == nil {
				running.Go(func() { _ = node.Run(ctx) })
				tokens[i], err = node.Token("tenant", time.Hour)
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	starting.Wait()

	// They must have settled on one signing key.
	client := network.Start(t, target, func(c *server.Config) { c.JWTSecret = "" }).Client(t)
	for _, token := range tokens {
		client.WithToken(token).Do("GET /status", "").Expect(http.StatusOK)
	}
}

func TestOneIngestsAndAllSend(t *testing.T) {
	target, network := postgres(t), servertest.NewNetwork(t)
	nodes := []*servertest.Server{network.Start(t, target), network.Start(t, target), network.Start(t, target)}
	client, endpoint := nodes[0].Client(t), servertest.NewEndpoint(t, nil)
	const webhooks = 6
	for range webhooks {
		client.Create(endpoint.URL, ticks)
	}
	database, sent := dbtest.Open(t, target), 0
	servertest.Eventually(t, "every node to send", func() bool {
		// A node keeps a webhook while it is busy, so the shares show only after a lull.
		servertest.Eventually(t, "a lull", func() bool {
			waiting, err := db.Count(t.Context(), database, `leases WHERE waiting > 0`)
			return err == nil && waiting == 0
		})
		network.Close(tick)
		sent += webhooks
		endpoint.Await(sent)
		return !slices.ContainsFunc(nodes, func(node *servertest.Server) bool {
			return !did(t, node, `sorohook_attempts_total{outcome="delivered"}`)
		})
	})
	ingesters := 0
	for _, node := range nodes {
		if did(t, node, "sorohook_ledgers_indexed_total") {
			ingesters++
		}
	}
	if got := len(endpoint.Requests()); ingesters != 1 || got != sent {
		t.Errorf("%d nodes ingested and %d requests came, want 1 and %d", ingesters, got, sent)
	}
}

func TestRollingRestartKeepsOrderAndRepeatsNothing(t *testing.T) {
	target, network := postgres(t), servertest.NewNetwork(t)
	front := network.Start(t, target, func(c *server.Config) { c.Roles = []server.Role{server.API} })
	nodes := []*servertest.Server{network.Start(t, target), network.Start(t, target)}
	// A slow answer has each stop find a request in flight.
	slowly := func(http.ResponseWriter, servertest.Request) { time.Sleep(10 * time.Millisecond) }
	client, ordered, unordered := front.Client(t), servertest.NewEndpoint(t, slowly), servertest.NewEndpoint(t, slowly)
	client.Create(ordered.URL, orderedTicks)
	client.Create(unordered.URL, ticks)

	var ledgers []uint32
	for _, node := range slices.Repeat(nodes, 2) {
		for range 30 {
			ledgers = append(ledgers, network.Close(tick))
		}
		ordered.Await(len(ledgers) - 25)
		node.Restart()
	}
	servertest.Poll(client, "/webhooks/deliveries?status=delivered", "every delivery", func(p api.DeliveryPage) bool { return p.Total == 2*len(ledgers) })
	wantEachOnceInOrder(t, ordered.AwaitPayloads(len(ledgers)), ledgers)
	if got := len(unordered.Requests()); got != len(ledgers) {
		t.Errorf("the unordered webhook got %d requests, want %d", got, len(ledgers))
	}
}

func TestFrozenNodeIsReplacedAndWritesNothingStale(t *testing.T) {
	target, network := postgres(t), servertest.NewNetwork(t)
	proxy, woken := faulttest.NewProxy(t, target), make(chan struct{})
	frozen := network.Start(t, proxy.URL, shortLease)
	// If it were recorded, this late answer would fail the webhook and queue its event again.
	endpoint := servertest.NewEndpoint(t, func(w http.ResponseWriter, r servertest.Request) {
		if r.Number == 1 {
			select {
			case <-woken:
			case <-r.Gone:
			}
			w.WriteHeader(http.StatusGone)
		}
	})
	creator := frozen.Client(t)
	id := creator.Create(endpoint.URL, orderedTicks).ID
	ledgers := []uint32{frozen.Index(t, tick), frozen.Index(t, tick)}
	endpoint.Await(1)

	thaw := proxy.Hold()
	defer thaw()
	heir := network.Start(t, target, shortLease)
	ledgers = append(ledgers, heir.Index(t, tick))
	client := heir.Client(t).WithToken(creator.Token)
	allDelivered := func(p api.DeliveryPage) bool { return p.Total == len(ledgers) }
	servertest.Poll(client, "/webhooks/deliveries?status=delivered", "the heir to deliver", allDelivered)

	close(woken)
	thaw()
	servertest.Eventually(t, "the node to notice", func() bool { return strings.Contains(frozen.Log.String(), "joining again") })
	frozen.Stop()
	ledgers = append(ledgers, heir.Index(t, tick))
	servertest.Poll(client, "/webhooks/deliveries?status=delivered", "a delivery after the thaw", allDelivered)
	wantEachOnceInOrder(t, endpoint.AwaitPayloads(len(ledgers) + 1)[1:], ledgers)
	for _, attempt := range servertest.Get[api.LogPage](client, fmt.Sprintf("/webhooks/%d/logs", id)).Logs {
		if attempt.Outcome != "delivered" {
			t.Errorf("a stale attempt was recorded: %+v", attempt)
		}
	}
}

func TestLockOfANodeFrozenInsideAStatementIsFreed(t *testing.T) {
	target := postgres(t)
	node := servertest.Start(t, target, shortLease)
	frozen, err := sql.Open("postgres", target)
	if err != nil {
		t.Fatal(err)
	}
	defer frozen.Close()
	tx, err := frozen.Begin()
	if err == nil {
		_, err = tx.Exec(`SET application_name = sorohook; SELECT FROM chain FOR UPDATE`)
	}
	if err == nil {
		_, err = tx.Prepare(`COPY gaps FROM STDIN`)
	}
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = tx.Rollback() }()
	node.Index(t, tick)
	if tx.Commit() == nil {
		t.Error("the frozen transaction could still commit")
	}
}

func TestChangesThatWaitForTheLockHoldUpNothingElse(t *testing.T) {
	target := postgres(t)
	node, endpoint := servertest.Start(t, target), servertest.NewEndpoint(t, nil)
	client, database := node.Client(t), dbtest.Open(t, target)
	client.Create(endpoint.URL, ticks)
	node.Index(t, tick)
	delivered := func(p api.DeliveryPage) bool { return p.Total == 1 }
	delivery := servertest.Poll(client, "/webhooks/deliveries?status=delivered", "a delivery", delivered).Deliveries[0]

	var creating sync.WaitGroup
	defer creating.Wait()
	err := database.Write(t.Context(), func(tx *db.Tx) error {
		if _, err := tx.Exec(t.Context(), `SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL application_name = test; SELECT FROM chain FOR UPDATE`); err != nil {
			return err
		}
		for range 30 {
			creating.Go(func() { client.Create(endpoint.URL, ticks) })
		}
		servertest.Eventually(t, "a change to wait", func() bool {
			waiting, err := db.Count(t.Context(), database, `pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`)
			return err == nil && waiting > 0
		})
		client.Do(fmt.Sprintf("POST /webhooks/deliveries/%d/retry", delivery.ID), `{"force":true}`).Expect(http.StatusOK)
		endpoint.Await(2)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestSecondServerOnOneFileIsRefused(t *testing.T) {
	t.Parallel()
	target := dbtest.Target(t, db.SQLite)
	first := servertest.Start(t, target)
	second := first.Network.Start(t, dbtest.Target(t, db.SQLite))
	if err := second.TryRestart(func(c *server.Config) { c.DB = target }); err == nil || !strings.Contains(err.Error(), "PostgreSQL") {
		t.Errorf("got %v, want a refusal that points to PostgreSQL", err)
	}
}
