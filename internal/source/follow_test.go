package source

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestFollowCatchesUpAndStaysLive(t *testing.T) {
	chain := chainTo(1300)
	_, url := serveRPC(t, chain)
	var failures atomic.Int32
	pool := testPool(t, Config{RPCs: []string{url}, OnError: func(_ string, _ bool) { failures.Add(1) }})
	f := follow(t, pool, Position{Next: 1000})

	f.receives(1000, 1300)
	if status := f.reaches(Live); status.Latest != 1300 {
		t.Errorf("got %+v, want 1300 as the latest", status)
	}
	for tip := uint32(1301); tip <= 1305; tip++ {
		extend(chain, tip)
		f.receives(tip, tip)
	}

	var states []State
	for _, status := range f.history() {
		states = append(states, status.State)
	}
	if got, want := slices.Compact(states), []State{Starting, CatchingUp, Live}; !slices.Equal(got, want) {
		t.Errorf("got the states %v, want %v", got, want)
	}
	if failures.Load() != 0 {
		t.Errorf("waiting for a ledger counted as %d failures", failures.Load())
	}
}

func TestFollowStartsAtTheLatestLedger(t *testing.T) {
	chain := chainTo(1020)
	rpc, url := serveRPC(t, chain)
	rpc.SetFault(failWith(http.StatusBadGateway))
	f := follow(t, testPool(t, Config{RPCs: []string{url}}), Position{})
	f.reaches(Stalled, "502")
	rpc.SetFault(nil)
	f.receives(1020, 1020)
	f.reaches(Live)
}

func TestFollowOutlastsAFlakyRPC(t *testing.T) {
	raw := func(text string) func(http.ResponseWriter, simnet.Call) {
		return func(w http.ResponseWriter, _ simnet.Call) { fmt.Fprint(w, text) }
	}
	for mention, answer := range map[string]func(http.ResponseWriter, simnet.Call){
		"HTTP 503":        func(w http.ResponseWriter, _ simnet.Call) { w.WriteHeader(http.StatusServiceUnavailable) },
		"-32001: too big": func(w http.ResponseWriter, call simnet.Call) { call.Fail(w, -32001, "too big") },
		"not JSON-RPC":    raw("<h1>Under maintenance</h1>"),
		"neither":         raw(`{"result":null}`),
		"cut short":       raw(`{"result":{"ledgers":[{"metadataXdr":"AAAA`),
		"base64":          raw(`{"result":{"ledgers":[{"metadataXdr":"A!AA"}]}}`),
		"no ledgers":      raw(`{"result":{"ledgers":[],"oldestLedger":1000,"latestLedger":1003}}`),
	} {
		t.Run(mention, func(t *testing.T) {
			rpc, url := serveRPC(t, chainTo(1003))
			rpc.SetFault(on("getLedgers", answer))
			f := follow(t, testPool(t, Config{RPCs: []string{url}}), Position{Next: 1001})
			f.reaches(Stalled, "1001", mention)
			rpc.SetFault(nil)
			f.receives(1001, 1003)
			if status := f.reaches(Live); status.Error != "" {
				t.Errorf("the error outlived its cause: %+v", status)
			}
		})
	}
}

func TestFollowFailsOver(t *testing.T) {
	chain := chainTo(1005)
	foreign, foreignURL := serveRPC(t, extend(simnet.NewChain(simnet.ChainConfig{Passphrase: "Elsewhere"}), 1050))
	foreignReads := countCalls(foreign, "getLedgers")
	first, firstURL := serveRPC(t, chain)
	second, secondURL := serveRPC(t, chain)
	pool := testPool(t, Config{Network: simnet.Passphrase, RPCs: []string{foreignURL, firstURL, secondURL}})
	f := follow(t, pool, Position{Next: 1000})
	f.receives(1000, 1005)

	first.SetLatest(1005) // healthy, but stuck
	extend(chain, 1010)
	f.receives(1006, 1010)

	first.SetLatest(0)
	second.SetFault(failWith(http.StatusInternalServerError))
	extend(chain, 1015)
	f.receives(1011, 1015)

	f.neverWas(Gap, NetworkReset)
	if foreignReads.Load() != 0 {
		t.Error("a source of another network was read")
	}
}

func TestFollowIsNotHeldUpByAnotherSourceThatHangs(t *testing.T) {
	chain := chainTo(1001)
	_, healthyURL := serveRPC(t, chain)
	hanging, hangingURL := serveRPC(t, chain)
	asked := make(chan struct{}, 1)
	hanging.SetFault(func(http.ResponseWriter, simnet.Call) bool {
		asked <- struct{}{}
		<-t.Context().Done()
		return true
	})
	f := follow(t, testPool(t, Config{RPCs: []string{healthyURL, hangingURL}}), Position{Next: 1001})
	f.receives(1001, 1001)
	receive(t, asked)
	extend(chain, 1002)
	f.receives(1002, 1002)
}

func TestFollowStallsOnAnotherNetwork(t *testing.T) {
	_, url := serveRPC(t, chainTo(1001))
	f := follow(t, testPool(t, Config{Network: "testnet", RPCs: []string{url}}), Position{Next: 1000})
	f.reaches(Stalled, simnet.Passphrase, "Test SDF Network")
	f.receivedNoMore()
}

func TestFollowStallsWhenADueLedgerNeverComes(t *testing.T) {
	chain := chainTo(1001)
	_, url := serveRPC(t, chain)
	impatient := quickRetries
	impatient.stall = 20 * time.Millisecond
	f := follow(t, timedPool(t, Config{RPCs: []string{url}}, impatient), after(chain, 1001))
	f.reaches(Stalled, "lacks ledger 1002")
	extend(chain, 1002)
	f.receives(1002, 1002)
}

// damages are the ways of spoiling a ledger, by what the error must mention.
func damages() map[string]func(simnet.Ledger) simnet.Ledger {
	other := extend(simnet.NewChain(simnet.ChainConfig{Start: time.Unix(1e9, 0)}), 1003)
	return map[string]func(simnet.Ledger) simnet.Ledger{
		"XDR is damaged":    func(l simnet.Ledger) simnet.Ledger { return l.WithXDR(l.XDR()[:len(l.Header)+40]) },
		"its parent":        func(l simnet.Ledger) simnet.Ledger { return other.At(l.Sequence) },
		"came in its place": func(l simnet.Ledger) simnet.Ledger { return other.At(l.Sequence + 1) },
		"does not hash": func(l simnet.Ledger) simnet.Ledger {
			return l.WithXDR(bytes.Replace(l.XDR(), l.Hash[:], make([]byte, len(l.Hash)), 1))
		},
		"protocol 27 that this build does not know, so upgrade": func(l simnet.Ledger) simnet.Ledger {
			return l.WithXDR(withUnknownArm(l.XDR()))
		},
	}
}

func only(sequence uint32, damage func(simnet.Ledger) simnet.Ledger) func(simnet.Ledger) simnet.Ledger {
	return func(ledger simnet.Ledger) simnet.Ledger {
		if ledger.Sequence == sequence {
			return damage(ledger)
		}
		return ledger
	}
}

func TestFollowNeverSkipsABadLedger(t *testing.T) {
	for mention, damage := range damages() {
		t.Run(mention, func(t *testing.T) {
			chain := chainTo(1003)
			bad, badURL := serveRPC(t, chain)
			bad.SetRewrite(only(1002, damage))
			good, goodURL := serveRPC(t, chain)
			good.SetLatest(1001)

			f := follow(t, testPool(t, Config{RPCs: []string{badURL, goodURL}, SkipGap: true}), after(chain, 1000))
			f.receives(1001, 1001)
			f.reaches(Stalled, "ledger 1002", mention)
			f.receivedNoMore()

			good.SetLatest(0)
			f.receives(1002, 1003)
		})
	}
}

func TestFollowChecksTheFirstLedgerAgainstItsPosition(t *testing.T) {
	_, url := serveRPC(t, chainTo(1003))
	f := follow(t, testPool(t, Config{RPCs: []string{url}}), Position{Next: 1002, Parent: [32]byte{1}})
	f.reaches(Stalled, "ledger 1002", "its parent")
	f.receivedNoMore()
}

func TestLedgerFallsDue(t *testing.T) {
	const ago = -time.Second
	for name, test := range map[string]struct{ earlier, last, wantDue time.Duration }{
		"five seconds after the last":    {earlier: 8 * ago, last: 1 * ago, wantDue: 4 * time.Second},
		"sooner on a faster network":     {earlier: 2 * ago, last: 1 * ago, wantDue: 0},
		"long since, when catching up":   {earlier: 65 * ago, last: 60 * ago, wantDue: 55 * ago},
		"soon, though our clock is slow": {earlier: time.Hour, last: time.Hour + 6*time.Second, wantDue: 5 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				now := time.Now()
				f := follower{at: Position{ClosedAt: now.Add(test.earlier)}}
				f.moveTo(Position{ClosedAt: now.Add(test.last)})
				if got := f.dueAt.Sub(now); got != test.wantDue {
					t.Errorf("due in %v, want %v", got, test.wantDue)
				}
			})
		})
	}
}
