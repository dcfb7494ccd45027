package server_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// paidChain has a ledger for each amount, from 1001 on. Two share their ledgers for as long as they share amounts.
func paidChain(amounts ...uint32) *simnet.Chain {
	chain := simnet.NewChain(simnet.ChainConfig{})
	for _, amount := range amounts {
		chain.Close(simnet.Event(token, simnet.U32(amount), simnet.Symbol("paid")))
	}
	return chain
}

func wantAmounts(t *testing.T, whose string, payloads []servertest.Payload, want string) {
	t.Helper()
	var got []string
	for _, payload := range payloads {
		got = append(got, strings.TrimSuffix(strings.TrimPrefix(string(payload.Event.Body.V0.Data), `{"u32":`), "}"))
	}
	if strings.Join(got, " ") != want {
		t.Errorf("%s has the amounts %v, want %s", whose, got, want)
	}
}

func TestRewindReplacesForgedLedgers(t *testing.T) {
	for _, running := range []bool{true, false} {
		t.Run(fmt.Sprint("running ", running), func(t *testing.T) {
			dbtest.EachTarget(t, func(t *testing.T, target string) {
				node := servertest.ServeChain(t, paidChain()).Start(t, target)
				node.AwaitLedger(t, 1000)
				client := node.Client(t)
				hook := func(fields string) (*servertest.Endpoint, string) {
					endpoint := servertest.NewEndpoint(t, nil)
					return endpoint, fmt.Sprint("/webhooks/", client.Create(endpoint.URL, `"events":["paid"],"ordered":true`+fields).ID)
				}
				live, _ := hook("")
				paused, pausedPath := hook("")
				client.Do("PATCH "+pausedPath, `{"status":"inactive"}`).Expect(http.StatusOK)
				node.Network.RPC.SetChain(paidChain(1, 2, 93, 94, 95))
				awaitDeliveries(client, "delivered", 5)

				node.Network.RPC.SetChain(paidChain(1, 2, 3, 4, 5, 6))
				node.Restart(roles(server.API)) // so that no history is queued yet
				late, _ := hook("")
				fromBefore, _ := hook(`,"start_ledger":1002`)
				fromAfter, _ := hook(`,"start_ledger":1004`)
				if node.Stop(); running {
					node.Restart(roles(server.API, server.Ingest))
				}

				rewound, err := server.Rewind(t.Context(), dbtest.Open(t, target), 1002)
				if err != nil || rewound != (server.Rewound{Ledgers: 3, Sent: 3}) {
					t.Fatalf("got %+v, %v", rewound, err)
				}
				if running {
					node.AwaitLedger(t, 1006)
				}
				node.Restart(roles())
				client.Do("PATCH "+pausedPath, `{"status":"active"}`).Expect(http.StatusOK)
				wantAmounts(t, "a live webhook", live.AwaitPayloads(9), "1 2 93 94 95 3 4 5 6")
				wantAmounts(t, "a paused one", paused.AwaitPayloads(6), "1 2 3 4 5 6")
				wantAmounts(t, "one made after the fork", late.AwaitPayloads(4), "3 4 5 6")
				wantAmounts(t, "one that starts before it", fromBefore.AwaitPayloads(5), "2 3 4 5 6")
				wantAmounts(t, "one that starts after it", fromAfter.AwaitPayloads(3), "4 5 6")
				wantAmounts(t, "the index", servertest.Get[struct{ Events []servertest.Payload }](client, "/events").Events, "1 2 3 4 5 6")
			})
		})
	}
}

func TestRewindStopsAStepOfHistoryUnderWay(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		node := servertest.ServeChain(t, paidChain(1, 2, 93)).Start(t, target)
		node.AwaitLedger(t, 1003)
		node.Restart(roles(server.API))
		node.Client(t).Create(servertest.NewEndpoint(t, nil).URL, `"events":["paid"],"start_ledger":1001`)
		database := dbtest.Open(t, target)
		read, err := registry.RunningBackfills(t.Context(), database)
		must(t, err)

		_, err = server.Rewind(t.Context(), database, 1002)
		must(t, err)
		err = database.Write(t.Context(), func(tx *db.Tx) error { return read[0].Advance(t.Context(), tx, 1004, 3) })
		if !errors.Is(err, registry.ErrBackfillMoved) {
			t.Errorf("a step through a forgotten ledger gave %v", err)
		}
	})
}

func TestRewindToLedgersThatTheIndexLacks(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		network := servertest.ServeChain(t, paidChain(1, 2, 3, 4, 5, 6))
		node := network.Start(t, target, func(c *server.Config) { c.StartLedger = 1004 })
		node.AwaitLedger(t, 1006)
		node.Stop()
		database := dbtest.Open(t, target)
		_, err := database.Exec(t.Context(), `INSERT INTO gaps (from_ledger, to_ledger) VALUES (900, 910), (1000, 1002), (1003, 1003)`)
		must(t, err)

		if _, err := server.Rewind(t.Context(), database, 1007); err == nil || !strings.Contains(err.Error(), "the last is 1006") {
			t.Errorf("a rewind to the future gave %v", err)
		}
		_, err = server.Rewind(t.Context(), database, 1001)
		must(t, err)
		node.Restart()
		node.AwaitLedger(t, 1006)
		wantAmounts(t, "the index", servertest.Get[struct{ Events []servertest.Payload }](node.Client(t), "/events").Events, "2 3 4 5 6")
		wantList(t, "gaps", servertest.Get[api.Status](node.Client(t), "/status").Gaps,
			chain.Gap{FromLedger: 900, ToLedger: 910}, chain.Gap{FromLedger: 1000, ToLedger: 1001})
	})
}
