package source

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source/sourcetest"
)

// invent returns a chain that shares the ledgers of chainTo up to one, and goes on with sound ones of its own.
func invent(shared, tip uint32) *simnet.Chain {
	return sourcetest.ExtendPaid(chainTo(shared), tip)
}

func TestQuorumOfTwoInThree(t *testing.T) {
	for name, fail := range map[string]func(*simnet.RPC){
		"a liar":    func(rpc *simnet.RPC) { rpc.SetChain(invent(1004, 1060)) },
		"an outage": func(rpc *simnet.RPC) { rpc.SetFault(failWith(http.StatusBadGateway)) },
		"a laggard": func(rpc *simnet.RPC) { rpc.SetLatest(1004) },
	} {
		for place := range 3 {
			t.Run(fmt.Sprint(name, " in place ", place+1), func(t *testing.T) {
				chain := chainTo(1040)
				c := serveCopies(t, chain, Config{Quorum: 2}, honest, honest, honest)
				fail(c.rpcs[place])
				f := follow(t, c.Pool, after(chain, 1000))
				for sequence := uint32(1001); sequence <= 1040; sequence++ {
					if got := receive(t, f.ledgers); got.Hash != chain.At(sequence).Hash {
						t.Fatalf("got another ledger %d in the place of %d", got.Sequence, sequence)
					}
				}
				// The next ledger is overdue, so it rightly counts as a stall for as long as the liar alone offers one.
				c.rpcs[place].SetLatest(1004)
				f.reaches(Live)
			})
		}
	}
}

func TestQuorumNeverFallsBackToFewer(t *testing.T) {
	for name, fail := range map[string]func(*simnet.RPC){
		"a liar":    func(rpc *simnet.RPC) { rpc.SetChain(invent(1004, 1010)) },
		"an outage": func(rpc *simnet.RPC) { rpc.SetFault(failWith(http.StatusBadGateway)) },
	} {
		t.Run(name, func(t *testing.T) {
			chain := chainTo(1010)
			c := serveCopies(t, chain, Config{Quorum: 2, SkipGap: true}, honest, honest)
			fail(c.rpcs[0])
			f := follow(t, c.Pool, after(chain, 1004))
			f.reaches(Stalled, "quorum of 2", c.urls[0], c.urls[1])
			f.receivedNoMore()
			_, err := read(t, c.Pool, 1005, 1010)
			wantError(t, err, "1005", "quorum of 2")

			c.rpcs[0].SetChain(chain)
			c.rpcs[0].SetFault(nil)
			f.receives(1005, 1010)
		})
	}
}

func TestQuorumTakesTheHashOfADescendant(t *testing.T) {
	c := serveCopies(t, chainTo(1100), Config{Quorum: 2}, honest, honest)
	c.rpcs[1].SetOldest(1090)
	wantRead(t, c.Pool, 1001, 1010)

	c = serveCopies(t, chainTo(1100), Config{Quorum: 2}, honest, honest)
	c.rpcs[0].SetChain(invent(1000, 1100))
	c.rpcs[1].SetOldest(1090)
	_, err := read(t, c.Pool, 1001, 1010)
	wantError(t, err, "1090 has another hash")
}

// A witness that never sends the rest of its answer shows that the rest is not read.
func TestWitnessIsReadOnlyAsFarAsItsHash(t *testing.T) {
	chain := mainnetChain(t, 4)
	_, giver := serveRPC(t, chain)
	var calls atomic.Int32
	halting := func(witness http.Handler) string {
		return serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			whole := httptest.NewRecorder()
			witness.ServeHTTP(whole, r)
			const start = 64 << 10
			if whole.Body.Len() > start {
				calls.Add(1)
				defer func() { <-r.Context().Done() }()
			}
			w.WriteHeader(whole.Code)
			_, _ = w.Write(whole.Body.Bytes()[:min(whole.Body.Len(), start)])
		}))
	}
	for name, config := range map[string]Config{
		"an RPC": {RPCs: []string{giver, halting(simnet.NewRPC(chain))}, Quorum: 2},
		"a lake": {RPCs: []string{giver}, Lake: halting(http.FileServer(http.Dir(writeLake(t, chain, simnet.LakeLayout{})))), Quorum: 2},
	} {
		wantRead(t, testPool(t, config), 1001, 1004)
		if asked := calls.Swap(0); asked != 1 {
			t.Errorf("%s was asked for %d ledgers, want one for the page", name, asked)
		}
	}
}

func TestOneLiarNeitherChoosesTheStartNorRaisesAnAlarm(t *testing.T) {
	forgetful := extend(simnet.NewChain(simnet.ChainConfig{First: 5000}), 5001)
	for name, lies := range map[string]*simnet.Chain{"a reset": afterAReset(1003), "a gap": forgetful} {
		t.Run(name, func(t *testing.T) {
			chain := chainTo(1040)
			c := serveCopies(t, chain, Config{Quorum: 2, SkipGap: true}, honest, honest, honest)
			c.rpcs[0].SetChain(lies)
			f := follow(t, c.Pool, Position{})
			f.receives(1040, 1040)
			awaitPolls(t, c.rpcs[0], 10)
			extend(chain, 1041)
			f.receives(1041, 1041)
			f.neverWas(NetworkReset, Gap)
		})
	}
}

type indexOf struct {
	emptyIndex
	chain   *simnet.Chain
	oddOnly bool
}

func (x indexOf) Hash(_ context.Context, sequence uint32) (hash [32]byte, _ error) {
	if x.chain.First() <= sequence && sequence <= x.chain.Tip() && (!x.oddOnly || sequence%2 == 1) {
		hash = x.chain.At(sequence).Hash
	}
	return hash, nil
}

func TestForgedHistoryNamesRewind(t *testing.T) {
	forged := invent(1007, 1030)
	for name, test := range map[string]struct {
		tip    uint32
		index  Index
		advice string
	}{
		"the true chain is longer":    {1040, indexOf{chain: forged}, "sorohook rewind --to-ledger 1007"},
		"the true chain is as long":   {1030, indexOf{chain: forged}, "sorohook rewind --to-ledger 1007"},
		"the true chain is shorter":   {1020, indexOf{chain: forged}, "sorohook rewind --to-ledger 1007"},
		"the index lacks some hashes": {1040, indexOf{chain: forged, oddOnly: true}, "sorohook rewind --to-ledger 1007"},
		"the index knows no history":  {1040, emptyIndex{}, "sorohook rewind --to-ledger N"},
	} {
		t.Run(name, func(t *testing.T) {
			_, url := serveRPC(t, chainTo(test.tip))
			pool := testPool(t, Config{RPCs: []string{url}})
			pool.UseIndex(test.index)
			if status := follow(t, pool, after(forged, 1030)).reaches(Stalled, test.advice); strings.Contains(status.Error, "reset") {
				t.Errorf("the error names a reset: %s", status.Error)
			}
		})
	}
}

func TestOneSourceOnAnotherChainIsNoReasonToRewind(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := followLive(t)
		other := simnet.NewChain(simnet.ChainConfig{Start: time.Now().Add(-time.Hour)})
		n.first.SetChain(extend(other, 1020))
		for range 5 {
			if delay := n.closeAfter(closeInterval); delay > time.Second {
				t.Errorf("a ledger took %v", delay)
			}
		}
		if stalled := n.stalled.Load(); stalled != nil {
			t.Errorf("it stalled: %s", stalled.Error)
		}
	})
}
