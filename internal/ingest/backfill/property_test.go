package backfill_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/ingest/backfill"
	"github.com/sorohook/sorohook/internal/ingest/fanout"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

var histories = flag.Int("histories", 12, "how many seeded histories to play against the model of a list")

func TestAListsWebhooksGetWhatANaiveModelSays(t *testing.T) {
	t.Parallel()
	for seed := range *histories {
		dialect := db.SQLite
		if seed%4 == 3 { // the slower one plays fewer
			dialect = db.Postgres
		}
		t.Run(fmt.Sprint(dialect, "-", seed), func(t *testing.T) {
			t.Parallel()
			h := newHistory(t, dbtest.Open(t, dbtest.Target(t, dialect)), seed)
			h.follow()
			for range 150 {
				h.step()
			}
			h.settle()
		})
	}
}

const (
	tenant = "shop"
	pools  = "pools"
)

var factory = simnet.Contract("factory")

// history does random things to the real stages, one at a time, and to the model.
type history struct {
	*queuetest.Queue
	t      *testing.T
	random *rand.Rand
	model  naive
	lists  lists.Store
	fanout *fanout.Fanout
	runner backfill.Runner

	ledgers []indexer.Ledger // from first on, as the sources have them
	named   int              // pools so far
	turns   []func() bool    // which may be stale by the time they are taken
	reading bool             // a turn is under way
}

func newHistory(t *testing.T, database *db.DB, seed int) *history {
	h := &history{Queue: queuetest.New(t, database), t: t, random: rand.New(rand.NewPCG(uint64(seed), 0))}
	h.model = naive{members: map[string]uint32{}, hooks: map[int64]*owed{}}
	h.lists.Hooks, h.runner = h.Store, backfill.Runner{Hooks: h.Store, Source: h, Log: slog.New(slog.DiscardHandler)}
	h.restart()
	h.put(nil)
	h.ingest()
	return h
}

func (h *history) check(err error) {
	h.t.Helper()
	queuetest.Check(h.t, err)
}

func (h *history) step() {
	actions := slices.Concat(
		slices.Repeat([]func(){h.ingest, h.turn}, 8),
		slices.Repeat([]func(){h.subscribe, h.limit, h.rewind}, 2),
		[]func(){h.add, h.remove, h.follow, h.restart, h.loseACommit, h.prune},
	)
	actions[h.random.IntN(len(actions))]()
}

func (h *history) cursor() uint32 { return first + uint32(len(h.ledgers)) - 1 }

// anyStart is a start_ledger: none, a past one, or one that is about to come.
func (h *history) anyStart() uint32 {
	return []uint32{0, first, first + h.random.Uint32N(uint32(len(h.ledgers))+2)}[h.random.IntN(3)]
}

func (h *history) newPool() string {
	h.named++
	return simnet.Contract(fmt.Sprint("pool ", h.named))
}

func (h *history) anyMember() (string, bool) {
	members := slices.Sorted(maps.Keys(h.model.members))
	if members == nil {
		return "", false
	}
	return members[h.random.IntN(len(members))], true
}

// invent returns a ledger in which pools are made, are announced again, and trade.
func (h *history) invent(sequence uint32) (indexer.Ledger, []fact) {
	var facts []fact
	for range h.random.IntN(5) {
		switch member, found := h.anyMember(); {
		case !found || h.random.IntN(3) == 0:
			pool := h.newPool()
			facts = append(facts, fact{pool: pool}, fact{pool: pool, announces: true})
		case h.random.IntN(4) == 0: // it may have been removed, or have come before the follow
			facts = append(facts, fact{pool: simnet.Contract(fmt.Sprint("pool ", 1+h.random.IntN(h.named)))})
		default:
			facts = append(facts, fact{pool: member, announces: h.random.IntN(5) == 0})
		}
	}
	emitted := make([]xdr.ContractEvent, len(facts))
	for i, f := range facts {
		if emitted[i] = simnet.Event(f.pool, simnet.Void(), simnet.Symbol("swap")); f.announces {
			emitted[i] = simnet.Event(factory, simnet.Address(f.pool), simnet.Symbol("new_pair"))
		}
	}
	network := simnet.NewChain(simnet.ChainConfig{First: sequence - 1})
	ledger, err := indexer.DecodeLedger(network.At(network.Close(emitted...)).XDR())
	h.check(err)
	for i := range facts {
		facts[i].id, facts[i].ledger = ledger.Events[i].ID.String(), sequence
	}
	return ledger, facts
}

// commit does what the ingester does, and then ends its transaction with a fault, if one is given.
func (h *history) commit(ledgers []indexer.Ledger, fault error) {
	ctx := h.t.Context()
	h.check(h.fanout.Prepare(ctx, h.DB, simnet.Passphrase))
	err := h.DB.Write(ctx, func(tx *db.Tx) error {
		_, err := chain.Lock(ctx, tx)
		h.check(err)
		_, err = h.fanout.Consume(ctx, tx, simnet.Passphrase, ledgers)
		h.check(err)
		packed := make([]events.Packed, len(ledgers))
		for i, ledger := range ledgers {
			packed[i] = events.Pack(ledger)
		}
		h.check(events.Append(ctx, tx, packed))
		_, err = chain.Advance(ctx, tx, 0, ledgers)
		h.check(err)
		return fault
	})
	if !errors.Is(err, fault) {
		h.t.Fatal(err)
	}
}

func (h *history) ingest() {
	from := len(h.ledgers)
	for range 1 + h.random.IntN(4) {
		ledger, facts := h.invent(h.cursor() + 1)
		h.ledgers = append(h.ledgers, ledger)
		h.model.index(facts)
	}
	h.t.Log("commit up to", h.cursor())
	h.commit(h.ledgers[from:], nil)
}

// loseACommit is also what a failover to a copy that is behind looks like.
func (h *history) loseACommit() {
	h.t.Log("lose a commit")
	ledger, _ := h.invent(h.cursor() + 1)
	h.commit([]indexer.Ledger{ledger}, errors.New("lost"))
}

func (h *history) restart() {
	h.t.Log("restart")
	h.fanout, h.turns = &fanout.Fanout{MaxAddresses: h.MaxAddresses}, nil
}

func (h *history) setLimit(limit int) {
	h.t.Log("allow", limit, "addresses")
	h.MaxAddresses, h.fanout.MaxAddresses = registry.AddressLimit(limit), registry.AddressLimit(limit)
}

// limit leaves the list a little room, or none.
func (h *history) limit() { h.setLimit(max(h.list().Size+h.random.IntN(6)-1, 1)) }

func (h *history) list() lists.List {
	list, err := lists.Get(h.t.Context(), h.DB, tenant, pools)
	h.check(err)
	return list
}

func (h *history) put(follow *lists.Follow) {
	_, err := h.lists.Put(h.t.Context(), lists.Draft{Tenant: tenant, Name: pools, Follow: follow})
	h.check(err)
}

// follow and remove change what past events match, so the webhooks first catch up.
func (h *history) follow() {
	if h.reading {
		return
	}
	h.settle()
	h.followFrom(h.anyStart())
}

func (h *history) followFrom(start uint32) {
	h.t.Log("follow from", start)
	h.put(&lists.Follow{Spec: filter.Spec{ContractID: factory}, Address: "data", StartLedger: start})
	h.model.follow(start)
}

func (h *history) remove() {
	if pool, found := h.anyMember(); found && !h.reading {
		h.settle()
		h.t.Log("remove", pool)
		_, _, err := h.lists.Remove(h.t.Context(), tenant, pools, []string{pool})
		h.check(err)
		delete(h.model.members, pool)
	}
}

func (h *history) add() {
	pool := h.newPool()
	h.t.Log("add", pool)
	if _, _, err := h.lists.Add(h.t.Context(), tenant, pools, []string{pool}); err == nil {
		h.model.members[pool] = 0
	} else if !strings.Contains(err.Error(), "--max-addresses") {
		h.t.Fatal(err)
	}
}

func (h *history) subscribe() { h.subscribeFrom(h.anyStart()) }

func (h *history) subscribeFrom(start uint32) int64 {
	draft := queuetest.Draft(tenant, "https://shop.example/")
	draft.Filter, draft.Ordered, draft.StartLedger = filter.Spec{ContractList: pools}, true, start
	id := h.Add(draft)
	h.t.Log("make webhook", id, "from", start)
	h.model.subscribe(id, start)
	return id
}

func (h *history) rewind() {
	h.ledgers = h.ledgers[:max(len(h.ledgers)-h.random.IntN(8), 1)]
	h.t.Log("rewind to", h.cursor())
	_, err := server.Rewind(h.t.Context(), h.DB, h.cursor())
	h.check(err)
	h.model.rewind(h.cursor())
}

// prune leaves history to the sources.
func (h *history) prune() {
	h.t.Log("prune")
	_, err := events.Prune(h.t.Context(), h.DB, db.Forever)
	h.check(err)
}

func (h *history) lookForTurns() {
	turns, err := h.runner.Turns(h.t.Context())
	h.check(err)
	h.random.Shuffle(len(turns), func(i, j int) { turns[i], turns[j] = turns[j], turns[i] })
	h.turns = turns
}

func (h *history) turn() {
	if len(h.turns) == 0 {
		h.lookForTurns()
	} else if !h.reading {
		h.t.Log("take a turn")
		turn := h.turns[0]
		h.turns, h.reading = h.turns[1:], true
		turn()
		h.reading = false
	}
}

func (h *history) Spans(context.Context, ...uint32) ([]source.Span, error) {
	return []source.Span{{Oldest: first, Latest: h.cursor()}}, nil
}

// Read lets other things happen in the middle of a turn, and may fail there.
func (h *history) Read(_ context.Context, _ source.Position, from, to uint32, yield func(indexer.Ledger) error) error {
	for _, ledger := range slices.Clone(h.ledgers[min(from, h.cursor()+1)-first : min(to, h.cursor())+1-first]) {
		if err := yield(ledger); err != nil {
			return err
		}
		if h.reading && h.random.IntN(20) == 0 {
			return errors.New("the source failed")
		}
	}
	if h.reading {
		h.step()
	}
	return nil
}

// settle makes room, lets all that waits catch up, and compares the outcome with the model's.
func (h *history) settle() {
	h.setLimit(math.MaxInt32)
	for h.lookForTurns(); len(h.turns) > 0; h.lookForTurns() {
		if !h.turns[0]() {
			h.t.Fatalf("a backfill is stuck, with the list at %+v", h.list().Fill)
		}
	}
	list := h.list()
	members, err := list.Members(h.t.Context(), h.DB, "", 0, math.MaxInt32)
	h.check(err)
	if want := slices.Sorted(maps.Keys(h.model.members)); !slices.Equal(members, want) || list.Size != len(want) {
		h.t.Fatalf("the list has %d members and the size %d, want %d", len(members), list.Size, len(want))
	}
	for id, hook := range h.model.hooks {
		var want []string
		for _, f := range hook.facts {
			want = append(want, f.id)
		}
		if diff := cmp.Diff(want, h.queued(id)); diff != "" {
			h.t.Fatalf("the queue of webhook %d (-want +got):\n%s", id, diff)
		}
	}
}

// queued returns a webhook's events in the order in which they would be sent.
func (h *history) queued(id int64) (eventIDs []string) {
	ask := queue.Ask{WebhookID: id, Order: queue.InEventOrder, Limit: math.MaxInt32}
	for page := h.Queue.Read(ask); len(page.Items) > 0; page = h.Queue.Read(ask) {
		for _, item := range page.Items {
			eventIDs, ask.Skip = append(eventIDs, item.EventID), append(ask.Skip, item.ID)
		}
		slices.Sort(ask.Skip)
	}
	return eventIDs
}
