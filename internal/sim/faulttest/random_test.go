//go:build unix

package faulttest

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"testing"
	"time"
)

var (
	faultCount = flag.Int("faults", 0, "how many faults to cause on each database (default: one of each kind)")
	seed       = flag.Uint64("seed", 1, "chooses the events, the faults and the changes to webhooks")
	timeLimit  = flag.Duration("for", 0, "begin no round of faults after this long")
)

const (
	mostAtOnce = 3
	// A round has a deployment of its own. Since it mostly waits, a long run goes quicker with many at once.
	faultsPerRound = 50
)

// stream gives each goroutine random numbers of its own, which timing cannot disturb.
func stream(n uint64) *rand.Rand { return rand.New(rand.NewPCG(*seed, n)) }

func TestRandomFaultsLoseNothing(t *testing.T) {
	t.Parallel()
	started := time.Now()
	for name, deploy := range map[string]func(*testing.T, []string) deployment{"sqlite": newSingle, "postgres": newReplicated} {
		total := &tally{counts: map[string]int{}}
		t.Cleanup(func() { t.Logf("%s, seed %d:%v", name, *seed, total) })
		for done := 0; done < max(*faultCount, 1); done += faultsPerRound {
			t.Run(fmt.Sprint(name, "-", done/faultsPerRound), func(t *testing.T) {
				t.Parallel()
				if *timeLimit > 0 && time.Since(started) > *timeLimit {
					t.Skip("the time is up")
				}
				playRound(t, deploy, min(*faultCount-done, faultsPerRound), uint64(done), total)
			})
		}
	}
}

func playRound(t *testing.T, deploy func(*testing.T, []string) deployment, count int, streams uint64, total *tally) {
	network, receiver := newNetwork(t, stream(streams)), newReceiver(t)
	deployment := deploy(t, append(slices.Clone(network.flags), "--quorum=2"))
	nodes := deployment.nodes()
	tenant := begin(t, stream(streams+1), deployment, network, receiver)
	tenant.useLists()
	network.factoryWorks = true
	for len(tenant.live) < minWebhooks {
		tenant.create()
	}
	faults := append(deployment.faults(tenant, network),
		onNode("SIGKILL", nodes, kill), onNode("SIGTERM", nodes, terminate), breakRPCs(network.rpcs), lie(network),
		breakEndpoints(receiver), slowEndpoints(receiver))

	ctx, stop := context.WithCancel(t.Context())
	var background sync.WaitGroup
	defer background.Wait()
	defer stop()
	background.Go(func() { network.tempo.repeat(ctx, network.closeLedger) })
	background.Go(func() {
		defer stop()
		inflict(ctx, t, stream(streams+2), faults, count, total, &network.tempo, func() bool {
			return tenant.reaches(network.Tip()) && tenant.awaitEdits(1)
		})
	})
	network.tempo.repeat(ctx, tenant.editAtRandom)
	background.Wait()
	tenant.drain(network.Tip())
	pairs, repeats := verify(t, tenant, network.events)
	total.add("rounds", 1)
	total.add("edits", int(tenant.edits.Load()))
	total.add("deliveries owed", pairs)
	total.add("repeats", repeats)
	total.add("shown as delivered", tenant.claims)
}

// begin starts the nodes. The first is killed again and again while it migrates: from
// version 1 and with a queue, if RELEASED names a binary of the first release.
func begin(t *testing.T, random *rand.Rand, deployment deployment, network *network, receiver *receiver) (owner *tenant) {
	if released := os.Getenv(releasedVariable); released != "" {
		old := newNode(t, deployment.target(), network.flags...)
		old.binary = released
		must(t, old.start())
		owner = newTenant(t, random, network, receiver, old)
		for range veterans {
			owner.create()
		}
		for range 20 {
			network.closeLedger()
			owner.editAtRandom()
		}
		_ = old.stop(os.Kill)
	}
	for i, n := range deployment.nodes() {
		if i > 0 || !killEverLater(n.launch) {
			must(t, n.start())
		}
	}
	if owner == nil {
		return newTenant(t, random, network, receiver, deployment.nodes()...)
	}
	owner.nodes = deployment.nodes()
	return owner
}

// inflict causes faults a few at a time, one of each kind if count is 0. Ingestion and edits must recover from each lot unaided.
func inflict(ctx context.Context, t *testing.T, random *rand.Rand, kinds []fault, count int, total *tally, tempo *tempo, recovers func() bool) {
	var deck []fault
	for left := cmp.Or(count, len(kinds)); left > 0 && ctx.Err() == nil && !t.Failed(); {
		if len(deck) == 0 {
			deck = slices.Clone(kinds)
			random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
		}
		lot, started := deck[:min(1+random.IntN(mostAtOnce), len(deck), left)], time.Now()
		tempo.quicken()
		var striking sync.WaitGroup
		var names []string
		for _, f := range lot {
			names = append(names, f.name)
			total.add("faults", 1)
			total.add("faults: "+f.name, 1)
			own := stream(random.Uint64())
			striking.Go(func() {
				last(own)
				if err := f.strike(own); err != nil {
					t.Errorf("%s: %v", f.name, err)
				}
			})
		}
		striking.Wait()
		mended := time.Now()
		if deck, left = deck[len(lot):], left-len(lot); !recovers() {
			t.Error("the servers did not recover")
		}
		t.Logf("%q lasted %.1f s, and the recovery %.1f s", names, mended.Sub(started).Seconds(), time.Since(mended).Seconds())
	}
}

func verify(t *testing.T, tenant *tenant, events []event) (pairs, repeats int) {
	for _, w := range tenant.live {
		tenant.checkClaims(w)
	}
	if tenant.claims == 0 {
		t.Error("nothing is shown as delivered")
	}
	for _, w := range tenant.all {
		found := w.audit(events, tenant.receiver.at(w.path))
		if found.faults() > 0 {
			t.Errorf("webhook %d: %v; its history is %+v", w.id, found, w.history)
		}
		pairs, repeats = pairs+found.expected, repeats+found.repeats
	}

	// The audit must be able to fail on this very run. A backfilled event lies near no change.
	for _, w := range tenant.live {
		if arrivals := tenant.receiver.at(w.path); len(arrivals) > 0 && w.changes[0].earliest == w.changes[0].latest {
			lost := slices.Min(arrivals)
			if w.audit(events, slices.DeleteFunc(arrivals, func(id string) bool { return id == lost })).faults() > 0 {
				return pairs, repeats
			}
		}
	}
	t.Error("the audit missed a planted loss")
	return pairs, repeats
}
