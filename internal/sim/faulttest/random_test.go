//go:build unix

package faulttest

import (
	"context"
	"flag"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

var (
	faultCount = flag.Int("faults", 6, "how many faults to cause on each database; 6 is one of each kind")
	seed       = flag.Uint64("seed", 1, "chooses the events, the faults and the changes to webhooks")
)

const (
	postgresNodes = 3
	editInterval  = 200 * time.Millisecond
	mostAtOnce    = 3
)

// stream gives each goroutine random numbers of its own, which timing cannot disturb.
func stream(n uint64) *rand.Rand { return rand.New(rand.NewPCG(*seed, n)) }

func TestRandomFaultsLoseNothing(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		network, receiver := newNetwork(t, stream(0)), newReceiver(t)
		nodes, faults := deploy(t, target, network)
		faults = append(faults, onNode("SIGKILL", nodes, kill), onNode("SIGTERM", nodes, terminate), breakRPCs(network.rpcs), breakEndpoints(receiver))
		tenant := newTenant(t, network, receiver, nodes...)
		for range minWebhooks {
			tenant.create()
		}

		ctx, stop := context.WithCancel(t.Context())
		var background sync.WaitGroup
		defer background.Wait()
		defer stop()
		background.Go(func() { network.run(ctx) })
		background.Go(func() {
			defer stop()
			inflict(ctx, t, faults, func() bool { return tenant.reaches(network.Tip()) })
		})
		for pause.For(ctx, editInterval, nil) {
			tenant.editAtRandom()
		}
		background.Wait()
		tenant.drain(network.Tip())
		verify(t, tenant, network.events)
	})
}

// deploy starts the nodes, and returns the faults that only their kind of database has.
func deploy(t *testing.T, target string, network *network) (nodes []*node, faults []fault) {
	if !strings.Contains(target, "://") {
		nodes, faults = []*node{startNode(t, append(network.flags, "--db="+target)...)}, []fault{lockDatabase(target)}
		if canFillDisk {
			faults = append(faults, onNode("full disk", nodes, fillDisk))
		}
		return nodes, faults
	}
	proxy := NewProxy(t, target)
	for range postgresNodes {
		nodes = append(nodes, startNode(t, append(network.flags, "--db="+proxy.URL)...))
	}
	return nodes, []fault{cutDatabase(proxy), onNode("SIGSTOP", nodes, freeze)}
}

func newTenant(t *testing.T, network *network, receiver *receiver, nodes ...*node) *tenant {
	client := newClient(t, nodes...)
	if !client.reaches(network.Tip()) {
		t.Fatal("ingestion did not start")
	}
	return &tenant{client: client, random: stream(1), receiver: receiver, firstLedger: network.First()}
}

// inflict causes faults a few at a time. Ingestion must recover from each lot unaided.
func inflict(ctx context.Context, t *testing.T, kinds []fault, recovers func() bool) {
	random, tally := stream(2), map[string]int{}
	var deck []fault
	for left := *faultCount; left > 0 && ctx.Err() == nil && !t.Failed(); {
		if len(deck) == 0 {
			deck = slices.Clone(kinds)
			random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
		}
		lot := deck[:min(1+random.IntN(mostAtOnce), len(deck), left)]
		var striking sync.WaitGroup
		for _, f := range lot {
			tally[f.name]++
			own := stream(random.Uint64())
			striking.Go(func() {
				last(own)
				if err := f.strike(own); err != nil {
					t.Errorf("%s: %v", f.name, err)
				}
			})
		}
		striking.Wait()
		if deck, left = deck[len(lot):], left-len(lot); !recovers() {
			t.Error("ingestion did not recover")
		}
	}
	t.Logf("seed %d, faults: %v", *seed, tally)
}

func verify(t *testing.T, tenant *tenant, events []event) {
	var pairs, repeats int
	for _, w := range tenant.all {
		found := w.audit(events, tenant.receiver.at(w.path))
		if found.faults() > 0 {
			t.Errorf("webhook %d: %v; its history is %+v", w.id, found, w.history)
		}
		pairs, repeats = pairs+found.expected, repeats+found.repeats
	}
	t.Logf("%d events, %d webhooks, %d edits, %d expected pairs, %d repeats", len(events), len(tenant.all), tenant.edits, pairs, repeats)

	// The audit must be able to fail on this very run. A backfilled event lies near no change.
	for _, w := range tenant.live {
		if arrivals := tenant.receiver.at(w.path); len(arrivals) > 0 && w.changes[0].earliest == w.changes[0].latest {
			lost := slices.Min(arrivals)
			if w.audit(events, slices.DeleteFunc(arrivals, func(id string) bool { return id == lost })).faults() > 0 {
				return
			}
		}
	}
	t.Error("the audit missed a planted loss")
}
