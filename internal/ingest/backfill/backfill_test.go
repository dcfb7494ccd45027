package backfill_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/ingest/backfill"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// The past is these ledgers, and the index has those from firstIndexed on.
const (
	first        = 1001
	firstIndexed = 1021
	last         = 1040
)

func tick(contract string) xdr.ContractEvent {
	return simnet.Event(simnet.Contract(contract), simnet.Void(), simnet.Symbol("tick"))
}

type past struct {
	*servertest.Server
	t      *testing.T
	client *servertest.Client
}

// newPast has the events in each of its ledgers.
func newPast(t *testing.T, target string, events ...xdr.ContractEvent) past {
	network := servertest.NewNetwork(t)
	for network.Tip() < last {
		network.Close(events...)
	}
	node := network.Start(t, target, func(c *server.Config) { c.StartLedger = firstIndexed })
	node.AwaitLedger(t, last)
	return past{node, t, node.Client(t)}
}

func (p past) follow(fields string) (int64, *servertest.Endpoint) {
	endpoint := servertest.NewEndpoint(p.t, nil)
	return p.client.Create(endpoint.URL, `"events":["tick"],"ordered":true,`+fields).ID, endpoint
}

func (p past) replay(id int64, from, to int) servertest.Response {
	return p.client.Do(fmt.Sprintf("POST /webhooks/%d/replay", id), fmt.Sprintf(`{"from_ledger":%d,"to_ledger":%d}`, from, to))
}

func (p past) await(id int64, what string, holds func(registry.Backfill) bool) registry.Backfill {
	p.t.Helper()
	return *servertest.Poll(p.client, fmt.Sprint("/webhooks/", id), what, func(w api.Webhook) bool { return holds(*w.Backfill) }).Backfill
}

func (p past) wantQueued(id int64, count int) {
	p.t.Helper()
	if done := p.await(id, "the end", func(b registry.Backfill) bool { return b.Status == "done" }); done.Queued != int64(count) || done.Error != "" {
		p.t.Errorf("got %+v, want %d queued", done, count)
	}
}

func wantLedgers(t *testing.T, endpoint *servertest.Endpoint, from, to uint32) {
	t.Helper()
	var got, want []uint32
	for ledger := from; ledger <= to; ledger++ {
		want = append(want, ledger)
	}
	for _, payload := range endpoint.AwaitPayloads(len(want)) {
		got = append(got, payload.Ledger)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got the events of ledgers %v, want %d to %d", got, from, to)
	}
}

func TestHistoryComesFromWhereverItIs(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		p := newPast(t, target, tick("a"))
		id, both := p.follow(fmt.Sprint(`"start_ledger":`, first))
		p.wantQueued(id, last-first+1)

		p.Network.RPC.SetOldest(last)
		_, indexOnly := p.follow(fmt.Sprint(`"start_ledger":`, firstIndexed))
		_, future := p.follow(fmt.Sprint(`"start_ledger":`, last+2))
		p.Index(t, tick("a"))
		p.Index(t, tick("a"))
		wantLedgers(t, both, first, last+2)
		wantLedgers(t, indexOnly, firstIndexed, last+2)
		wantLedgers(t, future, last+2, last+2)
	})
}

const unreadable = first + 10

// followUntilStuck makes a webhook whose history waits at the unreadable ledger.
func (p past) followUntilStuck() (int64, *servertest.Endpoint) {
	p.Network.RPC.SetRewrite(func(l simnet.Ledger) simnet.Ledger {
		if l.Sequence == unreadable {
			return l.WithXDR(l.XDR()[:100])
		}
		return l
	})
	id, endpoint := p.follow(fmt.Sprint(`"start_ledger":`, first))
	p.await(id, "the cause", func(b registry.Backfill) bool {
		return b.NextLedger == unreadable && strings.Contains(b.Error, fmt.Sprint(unreadable))
	})
	return id, endpoint
}

func TestCancellingFreesWhatHistoryHeldBack(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		p := newPast(t, target, tick("a"))
		id, endpoint := p.followUntilStuck()
		p.replay(id, first, first).Expect(202)
		live := p.Index(t, tick("a"))
		wantLedgers(t, endpoint, first, unreadable-1)

		for range 2 { // the second finds nothing to do
			p.client.Do(fmt.Sprintf("DELETE /webhooks/%d/replay", id), "").Expect(200, `"status":"cancelled"`)
		}
		const history = unreadable - first
		if got := endpoint.AwaitPayloads(history + 1)[history].Ledger; got != live {
			t.Errorf("got ledger %d, want the live one, %d", got, live)
		}
		p.replay(id, last, last).Expect(202)
		if got := endpoint.AwaitPayloads(history + 2)[history+1].Ledger; got != last {
			t.Errorf("got ledger %d, want that of the new replay, %d", got, last)
		}
	})
}

func TestHistoryOutlastsARestartAndPrecedesLiveEvents(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		p := newPast(t, target, tick("a"))
		id, endpoint := p.followUntilStuck()
		live := p.Index(t, tick("a"))
		wantLedgers(t, endpoint, first, unreadable-1)

		p.Stop()
		p.Network.RPC.SetRewrite(nil)
		p.Restart()
		wantLedgers(t, endpoint, first, live)
		p.wantQueued(id, last-first+1)
	})
}

func TestHistoryIsNotAdvancedByADeletedWebhooksJob(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		p := newPast(t, target, tick("a"))
		asked, markAsked := context.WithCancel(t.Context())
		held, release := context.WithCancel(t.Context())
		p.Network.RPC.SetFault(func(_ http.ResponseWriter, call simnet.Call) bool {
			if call.Params.StartLedger == first {
				markAsked()
				<-held.Done()
			}
			return false
		})
		mistyped := p.client.Create(servertest.NewEndpoint(t, nil).URL, fmt.Sprint(`"events":["tock"],"start_ledger":`, first))
		<-asked.Done()
		p.client.Do(fmt.Sprint("DELETE /webhooks/", mistyped.ID), "").Expect(204)
		id, _ := p.follow(fmt.Sprint(`"start_ledger":`, first))
		release()
		p.wantQueued(id, last-first+1)
	})
}

func TestBackfillStaysABoundedDistanceAhead(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		const perLedger = 400
		p := newPast(t, target, slices.Repeat([]xdr.ContractEvent{tick("a")}, perLedger)...)
		var id int64
		var endpoint *servertest.Endpoint
		for _, start := range []int{first, firstIndexed} {
			// Until it is verified, a webhook queues and sends nothing.
			id, endpoint = p.follow(fmt.Sprint(`"verify":true,"batch_size":1000,"start_ledger":`, start))
			p.await(id, "a full queue", func(b registry.Backfill) bool { return b.Queued >= backfill.MaxAhead })
			// While others start and finish, it has every chance to go on.
			for range 3 {
				other, _ := p.follow(fmt.Sprintf(`"contract_id":%q,"start_ledger":%d`, simnet.Contract("quiet"), first))
				p.wantQueued(other, 0)
			}
			held := p.await(id, "its progress", func(registry.Backfill) bool { return true })
			if held.Queued > backfill.MaxAhead+backfill.MatchesPerStep+perLedger {
				t.Errorf("from ledger %d it ran ahead: %+v", start, held)
			}
		}

		p.client.Do(fmt.Sprint("PATCH /webhooks/", id), `{"status":"active"}`).Expect(http.StatusOK)
		const total = perLedger * (last - firstIndexed + 1)
		p.wantQueued(id, total)
		payloads := endpoint.AwaitPayloads(total)
		for i := 1; i < len(payloads); i++ {
			if payloads[i].ID <= payloads[i-1].ID {
				t.Fatalf("%s came after %s", payloads[i].ID, payloads[i-1].ID)
			}
		}
	})
}

func TestWebhooksMadeTogetherShareOneRead(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		var events []xdr.ContractEvent
		var contracts []string
		for i := range 10 {
			events, contracts = append(events, tick(fmt.Sprint(i))), append(contracts, simnet.Contract(fmt.Sprint(i)))
		}
		p := newPast(t, target, events...)
		var served atomic.Int32
		p.Network.RPC.SetRewrite(func(l simnet.Ledger) simnet.Ledger {
			if l.Sequence < firstIndexed { // the cursor's ledger is asked for too, to check the chain
				served.Add(1)
			}
			return l
		})
		list, _ := json.Marshal(contracts)
		endpoint := servertest.NewEndpoint(t, nil)
		for _, id := range p.client.Create(endpoint.URL, fmt.Sprintf(`"contract_ids":%s,"batch_size":100,"start_ledger":%d`, list, first)).IDs {
			p.wantQueued(id, last-first+1)
		}
		endpoint.AwaitPayloads(len(contracts) * (last - first + 1))
		if got := served.Load(); got != firstIndexed-first+1 { // The request checks that the RPC has the first.
			t.Errorf("the RPC served %d ledgers, want each of the %d that the index lacks once", got, firstIndexed-first)
		}
	})
}

func TestReplayKeepsToItsRange(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		p := newPast(t, target, tick("a"))
		id, endpoint := p.follow(`"batch_size":1`)
		generous := simnet.NewRPC(p.Network.Chain)
		p.Network.RPC.SetFault(func(w http.ResponseWriter, call simnet.Call) bool {
			call.Params.Pagination.Limit = 200
			body, _ := json.Marshal(call)
			generous.ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/", bytes.NewReader(body)))
			return true
		})
		p.replay(id, first+2, first+4).Expect(http.StatusAccepted)
		p.wantQueued(id, 3)
		wantLedgers(t, endpoint, first+2, first+4)

		p.replay(id, firstIndexed-1, firstIndexed+2).Expect(http.StatusAccepted)
		p.wantQueued(id, 4)
	})
}

func TestRangeThatNobodyHasIsRefused(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		p := newPast(t, target, tick("a"))
		id, endpoint := p.follow(`"batch_size":1`)
		p.Network.RPC.SetOldest(first + 5)
		available := fmt.Sprintf("available: %d to %d", first+5, last)
		const refused = http.StatusUnprocessableEntity
		p.replay(id, first, last).Expect(refused, "from_ledger", available)
		p.replay(id, last, last+1).Expect(refused, "to_ledger", available)
		p.replay(id, last, last-1).Expect(refused, "from_ledger")
		p.client.Do("POST /webhooks", fmt.Sprintf(`{"webhook_endpoint":%q,"events":["tick"],"start_ledger":%d}`, endpoint.URL, first)).
			Expect(refused, "start_ledger", available)

		p.Network.RPC.SetFault(func(w http.ResponseWriter, call simnet.Call) bool {
			call.Fail(w, -32603, "simulated failure")
			return true
		})
		p.replay(id, firstIndexed-1, last).Expect(refused, fmt.Sprintf("available: %d to %d", firstIndexed, last), "no source is answering")
		if list := servertest.Get[[]api.Webhook](p.client, "/webhooks/list"); len(list) != 1 || list[0].Backfill != nil {
			t.Errorf("a refusal stored something: %+v", list)
		}
	})
}

func TestSkippedLedgersCanBeReplayedFromALake(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		p := newPast(t, target, tick("a"))
		p.Stop()
		skipped, resumed := p.Network.Close(tick("a")), p.Network.Close(tick("a"))
		p.Network.RPC.SetOldest(resumed)
		p.Restart(func(c *server.Config) { c.Sources.SkipGap = true })
		p.AwaitLedger(t, resumed)
		id, endpoint := p.follow(`"batch_size":1`)
		p.replay(id, last, int(resumed)).Expect(http.StatusUnprocessableEntity, fmt.Sprint("ledger ", skipped))

		lake := t.TempDir()
		if err := simnet.WriteLake(lake, p.Network.Chain, simnet.LakeLayout{}); err != nil {
			t.Fatal(err)
		}
		p.Restart(func(c *server.Config) { c.Sources.Lake = lake })
		p.replay(id, last, int(resumed)).Expect(http.StatusAccepted)
		wantLedgers(t, endpoint, last, resumed)
	})
}
