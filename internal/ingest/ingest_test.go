package ingest_test

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

var tick = simnet.Event(simnet.Contract("clock"), simnet.Void(), simnet.Symbol("tick"))

// watcher is a server with one ordered webhook for every tick.
type watcher struct {
	*servertest.Server
	t        *testing.T
	client   *servertest.Client
	endpoint *servertest.Endpoint
}

func watch(t *testing.T, node *servertest.Server) watcher {
	w := watcher{node, t, node.Client(t), servertest.NewEndpoint(t, nil)}
	w.client.Create(w.endpoint.URL, `"events":["tick"],"ordered":true`)
	return w
}

func (w watcher) reaches(state string, ledger uint32, mentions ...string) api.Status {
	w.t.Helper()
	return servertest.Poll(w.client, "/status", fmt.Sprint(state, " at ", ledger, mentions), func(s api.Status) bool {
		unmentioned := func(text string) bool { return s.Error == nil || !strings.Contains(*s.Error, text) }
		return s.State == state && s.Ledger == ledger && !slices.ContainsFunc(mentions, unmentioned) && (s.Error == nil) == (mentions == nil)
	})
}

// receives checks all that has been queued and sent since the start.
func (w watcher) receives(ledgers ...uint32) []servertest.Payload {
	w.t.Helper()
	payloads := w.endpoint.AwaitPayloads(len(ledgers))
	var got []uint32
	for _, payload := range payloads {
		got = append(got, payload.Ledger)
	}
	if queued := servertest.Get[api.DeliveryPage](w.client, "/webhooks/deliveries").Total; queued != len(ledgers) || !slices.Equal(got, ledgers) {
		w.t.Errorf("got %d deliveries and the events of ledgers %v, want %v", queued, got, ledgers)
	}
	return payloads
}

func skipGap(c *server.Config) { c.Sources.SkipGap = true }

func TestCursorMovesThroughAQuietStretch(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		w := watch(t, servertest.Start(t, target))
		for range 50_000 {
			w.Network.Close()
		}
		w.AwaitLedger(t, w.Network.Tip())
		w.Network.RPC.SetOldest(w.Network.Tip()) // so that a cursor left behind would be a gap
		w.Restart()
		w.receives(w.Index(t, tick))
	})
}

func TestEmptyAnswerIsAGapUntilItIsSkipped(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		w := watch(t, servertest.Start(t, target))
		before := w.Index(t, tick)
		w.Stop()
		w.Network.Close(tick)
		w.Network.Close(tick)
		after := w.Network.Close(tick)
		w.Network.RPC.SetOldest(after)
		w.Network.RPC.SetFault(func(response http.ResponseWriter, call simnet.Call) bool {
			forgotten := call.Method == "getLedgers" && call.Params.StartLedger < after
			if forgotten {
				call.Answer(response, `{"ledgers":[]}`)
			}
			return forgotten
		})
		w.Restart()
		if status := w.reaches("gap", before, "--lake", "--skip-gap"); len(status.Gaps) > 0 {
			t.Errorf("gaps %v were recorded, though none was skipped", status.Gaps)
		}

		w.Restart(skipGap)
		if got, want := w.reaches("live", after).Gaps, []chain.Gap{{FromLedger: before + 1, ToLedger: after - 1}}; !slices.Equal(got, want) {
			t.Errorf("got gaps %v, want %v", got, want)
		}
		w.receives(before, after)
	})
}

func TestGapAtTheStartLedgerIsRecorded(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		w := watch(t, servertest.Start(t, target, skipGap, func(c *server.Config) { c.StartLedger = 900 }))
		first := w.Network.First()
		if got, want := w.reaches("live", first).Gaps, []chain.Gap{{FromLedger: 900, ToLedger: first - 1}}; !slices.Equal(got, want) {
			t.Errorf("got gaps %v, want %v", got, want)
		}
	})
}

func TestUnknownXDRStallsAndIsNotSkipped(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		w := watch(t, servertest.Start(t, target, skipGap))
		w.Network.RPC.SetRewrite(func(l simnet.Ledger) simnet.Ledger {
			const symbol, unknown = "\x0f\x00\x00\x00\x04tick", "\x7f\x00\x00\x00\x04tick"
			return l.WithXDR(bytes.Replace(l.XDR(), []byte(symbol), []byte(unknown), 1))
		})
		novel := w.Network.Close(tick)
		last := w.Network.Close()
		w.reaches("stalled", novel-1, fmt.Sprint(novel), "protocol 27", "upgrade")

		w.Network.RPC.SetRewrite(nil)
		w.reaches("live", last)
		w.receives(novel)
	})
}

func TestEventsWithOldIDsAreDeliveredAfterAReset(t *testing.T) {
	for name, running := range map[string]bool{"running": true, "stopped": false} {
		t.Run(name, func(t *testing.T) {
			dbtest.EachTarget(t, func(t *testing.T, target string) {
				w := watch(t, servertest.Start(t, target))
				old := []uint32{w.Index(t, tick), w.Index(t, tick), w.Index(t, tick)}
				w.receives(old...)
				reborn := simnet.NewChain(simnet.ChainConfig{Start: time.Date(2025, time.June, 1, 0, 0, 0, 0, time.UTC)})
				again := reborn.Close(tick)
				w.Network.RPC.SetChain(reborn)
				w.reaches("network_reset", old[2], "sorohook reset")

				if !running {
					w.Stop()
				}
				if err := server.Reset(t.Context(), dbtest.Open(t, target)); err != nil {
					t.Fatal(err)
				}
				if !running {
					w.Restart()
				}
				w.reaches("live", again)
				if got := w.receives(append(old, again)...); got[3].ID != got[0].ID || got[3].TxHash == got[0].TxHash {
					t.Errorf("got %+v, want another event with the id of %+v", got[3], got[0])
				}
				if indexed := servertest.Get[api.EventPage](w.client, "/events").Events; len(indexed) != 1 {
					t.Errorf("the index has %d events, want only the new one", len(indexed))
				}
			})
		})
	}
}

func TestIngesterThatLostTheLeadCommitsNothing(t *testing.T) {
	t.Parallel()
	target := dbtest.Target(t, db.SQLite)
	w := watch(t, servertest.Start(t, target))
	last, database := w.Index(t), dbtest.Open(t, target)
	if _, err := database.Exec(t.Context(), `UPDATE chain SET ingester = ingester + 1`); err != nil {
		t.Fatal(err)
	}
	w.Network.Close(tick)
	servertest.Eventually(t, "the ingester to notice", func() bool { return strings.Contains(w.Log.String(), "the ingester has changed") })
	if head, err := chain.Read(t.Context(), database); err != nil || head.Ledger != last {
		t.Errorf("got cursor %d and %v, want %d", head.Ledger, err, last)
	}
}

func TestACommitThatCannotSucceedShowsAsAStall(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		w, database := watch(t, servertest.Start(t, target)), dbtest.Open(t, target)
		before := w.Index(t, tick)
		exec := func(query string) {
			if _, err := database.Exec(t.Context(), query); err != nil {
				t.Fatal(err)
			}
		}
		exec(`UPDATE filters SET change = 1000, spec = '!' || spec`)
		after := w.Network.Close(tick)
		w.reaches("stalled", before, "webhook 1:")
		exec(`UPDATE filters SET spec = substr(spec, 2)`)
		w.reaches("live", after)
		w.receives(before, after)
	})
}
