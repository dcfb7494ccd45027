package source

import (
	"context"
	"net/http"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source/backend"
)

// forgetfulRPC serves a chain from a ledger onwards.
func forgetfulRPC(t *testing.T, chain *simnet.Chain, oldest uint32) (*simnet.RPC, string) {
	rpc, url := serveRPC(t, chain)
	rpc.SetOldest(oldest)
	return rpc, url
}

// lakeWithout writes a lake of single ledgers that lacks from..to.
func lakeWithout(t *testing.T, chain *simnet.Chain, from, to uint32) (folder string) {
	folder = writeLake(t, chain, simnet.LakeLayout{BatchesPerPartition: 1})
	for sequence := from; sequence <= to; sequence++ {
		check(t, os.Remove(filepath.Join(folder, objectOf(sequence))))
	}
	return folder
}

func TestGapIsReported(t *testing.T) {
	for name, fault := range map[string]simnet.Fault{
		"by the usual refusal": nil,
		"by another refusal": on("getLedgers", func(w http.ResponseWriter, call simnet.Call) {
			call.Fail(w, -32600, "pruned")
		}),
		"by an empty page": on("getLedgers", func(w http.ResponseWriter, call simnet.Call) {
			call.Answer(w, `{"ledgers":[],"oldestLedger":1020,"latestLedger":1030,"cursor":"1030"}`)
		}),
		"by an empty result": on("getLedgers", func(w http.ResponseWriter, call simnet.Call) { call.Answer(w, `{}`) }),
	} {
		t.Run(name, func(t *testing.T) {
			chain := chainTo(1030)
			rpc, url := forgetfulRPC(t, chain, 1020)
			rpc.SetFault(fault)
			f := follow(t, testPool(t, Config{RPCs: []string{url}}), after(chain, 1000))
			if status := f.reaches(Gap, "1001", "1020", "--lake", "--skip-gap"); status.Latest != 1030 {
				t.Errorf("got %+v, want 1030 as the latest", status)
			}
			f.receivedNoMore()

			rpc.SetOldest(0)
			rpc.SetFault(nil)
			f.receives(1001, 1030)
		})
	}
}

func TestLakeFillsAGap(t *testing.T) {
	chain := chainTo(1045)
	folder := writeLake(t, chain, simnet.LakeLayout{LedgersPerBatch: 4})
	extend(chain, 1060)
	for name, lake := range map[string]string{"folder": folder, "URL": serveFolder(t, folder)} {
		t.Run(name, func(t *testing.T) {
			_, url := forgetfulRPC(t, chain, 1040)
			f := follow(t, testPool(t, Config{RPCs: []string{url}, Lake: lake, SkipGap: true}), after(chain, 1000))
			f.receives(1001, 1060)
			f.reaches(Live)
			f.neverWas(Gap, Stalled)
		})
	}
}

func TestSkipGapLosesNoMoreThanItMust(t *testing.T) {
	chain := chainTo(1060)
	_, late := forgetfulRPC(t, chain, 1050)
	_, early := forgetfulRPC(t, chain, 1030)
	_, foreign := serveRPC(t, simnet.NewChain(simnet.ChainConfig{Passphrase: "Elsewhere"}))
	startsInABatch := extend(simnet.NewChain(simnet.ChainConfig{Keep: 50}), 1060)

	for name, test := range map[string]struct {
		rpcs     []string
		lake     string
		resumeAt uint32
	}{
		"the RPC that keeps most":   {rpcs: []string{late, foreign, early}, resumeAt: 1030},
		"a lake that starts later":  {rpcs: []string{late}, lake: lakeWithout(t, chain, 1000, 1016), resumeAt: 1017},
		"a lake that ends earlier":  {rpcs: []string{late}, lake: lakeWithout(t, chain, 1001, 1060), resumeAt: 1050},
		"a lake with a hole":        {rpcs: []string{late}, lake: lakeWithout(t, chain, 1001, 1012), resumeAt: 1013},
		"a web lake with a hole":    {rpcs: []string{late}, lake: serveFolder(t, lakeWithout(t, chain, 1001, 1012)), resumeAt: 1013},
		"a lake alone":              {lake: lakeWithout(t, chain, 1000, 1016), resumeAt: 1017},
		"a batch that starts later": {rpcs: []string{late}, lake: writeLake(t, startsInABatch, simnet.LakeLayout{LedgersPerBatch: 20}), resumeAt: 1011},
	} {
		t.Run(name, func(t *testing.T) {
			pool := testPool(t, Config{Network: simnet.Passphrase, RPCs: test.rpcs, Lake: test.lake, SkipGap: true})
			follow(t, pool, after(chain, 1000)).receives(test.resumeAt, 1060)
		})
	}
}

func TestSkipGapWaitsForASourceThatFails(t *testing.T) {
	chain := chainTo(1030)
	forgetful, forgetfulURL := forgetfulRPC(t, chain, 1020)
	archive, archiveURL := serveRPC(t, chain)
	archive.SetFault(failWith(http.StatusServiceUnavailable))
	f := follow(t, testPool(t, Config{RPCs: []string{forgetfulURL, archiveURL}, SkipGap: true}), after(chain, 1000))
	f.reaches(Stalled, "lacks ledger 1001", "503")
	awaitPolls(t, forgetful, 3)
	archive.SetFault(nil)
	f.receives(1001, 1030)
}

func TestSkipGapWaitsForAnRPCThatLags(t *testing.T) {
	chain := chainTo(1030)
	_, forgetfulURL := forgetfulRPC(t, chain, 1020)
	lagging, laggingURL := serveRPC(t, chain)
	lagging.SetLatest(1002)
	f := follow(t, testPool(t, Config{RPCs: []string{forgetfulURL, laggingURL}, SkipGap: true}), after(chain, 1005))
	f.reaches(Gap)
	lagging.SetLatest(0)
	f.receives(1006, 1030)
}

func TestSkipGapDistrustsALakeThatRefusesAccess(t *testing.T) {
	chain := chainTo(1030)
	_, url := forgetfulRPC(t, chain, 1020)
	files := http.FileServer(http.Dir(writeLake(t, chain, simnet.LakeLayout{})))
	lake := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/"+manifestKey {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		files.ServeHTTP(w, r)
	}))
	f := follow(t, testPool(t, Config{RPCs: []string{url}, Lake: lake, SkipGap: true}), after(chain, 1000))
	f.reaches(Stalled, "403")
	f.receivedNoMore()
}

func TestHoleInALakeIsAGapOnlyIfItLasts(t *testing.T) {
	chain := chainTo(1010)
	t.Run("filled late", func(t *testing.T) {
		folder := lakeWithout(t, chain, 1005, 1005)
		files, looks := http.FileServer(http.Dir(folder)), make(chan struct{})
		url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			files.ServeHTTP(w, r)
			if r.URL.Path == "/"+objectOf(1005) {
				select {
				case looks <- struct{}{}:
				default:
				}
			}
		}))
		f := follow(t, testPool(t, Config{Lake: url, SkipGap: true}), after(chain, 1000))
		f.receives(1001, 1004)
		for range 5 {
			receive(t, looks)
		}
		check(t, simnet.WriteLake(folder, chain, simnet.LakeLayout{BatchesPerPartition: 1}))
		f.receives(1005, 1010)
	})
	t.Run("never filled", func(t *testing.T) {
		impatient := quickRetries
		impatient.stall = 20 * time.Millisecond
		f := follow(t, timedPool(t, Config{Lake: lakeWithout(t, chain, 1005, 1005)}, impatient), after(chain, 1000))
		f.receives(1001, 1004)
		f.reaches(Gap, "1005")
		f.receivedNoMore()
	})
}

func TestSkipGapNeedsMoreThanOneAnswer(t *testing.T) {
	chain := chainTo(1030)
	rpc, url := serveRPC(t, chain)
	var refusals atomic.Int32
	rpc.SetFault(func(w http.ResponseWriter, call simnet.Call) bool {
		if call.Method != "getLedgers" || refusals.Add(1) > 1 {
			return false
		}
		call.Answer(w, `{"ledgers":[],"oldestLedger":1028,"latestLedger":1030,"cursor":"1030"}`)
		return true
	})
	follow(t, testPool(t, Config{RPCs: []string{url}, SkipGap: true}), after(chain, 1000)).receives(1001, 1030)
}

// holed lacks every ledger that it is asked for. A real lake would leave a decoder
// from inside a synctest bubble in the shared pool.
type holed struct {
	backend.Backend
	latest atomic.Uint32
}

func (h *holed) ReadPage(_ context.Context, from, _ uint32, _ func([]byte) bool) (uint32, error) {
	return 0, &backend.AbsentError{Sequence: from, Held: Span{Oldest: 1000, Latest: h.latest.Load()}}
}

func (h *holed) Header(context.Context, uint32) (backend.Header, error) {
	return backend.Header{}, &backend.AbsentError{}
}

func TestHoleIsTimedFromWhenItShowed(t *testing.T) {
	chain := chainTo(1000)
	pool, err := NewPool(Config{Lake: writeLake(t, chain, simnet.LakeLayout{})})
	check(t, err)
	lake := &holed{Backend: pool.members[0].backend}
	pool.members[0].backend = lake
	synctest.Test(t, func(t *testing.T) {
		lake.latest.Store(1000)
		f := follow(t, pool, after(chain, 1000))
		time.Sleep(10 * time.Minute)
		lake.latest.Store(1002)
		time.Sleep(time.Minute - time.Millisecond)
		f.neverWas(Gap)
		time.Sleep(2 * time.Second) // for the polls that see it begin, and last
		if history := f.history(); history[len(history)-1].State != Gap {
			t.Errorf("got the statuses %+v, want the last to be a gap", history)
		}
	})
}

func TestSkipGapIgnoresADamagedLedgerThatIsBehind(t *testing.T) {
	chain := chainTo(1005)
	folder := writeLake(t, chain, simnet.LakeLayout{BatchesPerPartition: 1})
	check(t, os.Truncate(filepath.Join(folder, objectOf(1005)), 10))
	_, url := forgetfulRPC(t, extend(chain, 1030), 1020)
	follow(t, testPool(t, Config{RPCs: []string{url}, Lake: folder, SkipGap: true}), after(chain, 1010)).receives(1020, 1030)
}

func TestSkipGapStopsAtWhatLiesBetweenHoles(t *testing.T) {
	for name, test := range map[string]struct{ resumeAt, secondHole uint32 }{
		"at the end of the scan": {2000, 2001},
		"beyond it":              {2001, 0},
	} {
		t.Run(name, func(t *testing.T) {
			chain := simnet.NewChain(simnet.ChainConfig{})
			for chain.Tip() < 2050 {
				chain.Close()
			}
			folder := lakeWithout(t, chain, 1001, test.resumeAt-1)
			if test.secondHole != 0 {
				check(t, os.Remove(filepath.Join(folder, objectOf(test.secondHole))))
			}
			impatient := quickRetries
			impatient.stall = 20 * time.Millisecond
			follow(t, timedPool(t, Config{Lake: folder, SkipGap: true}, impatient), after(chain, 1000)).receives(test.resumeAt, test.resumeAt)
		})
	}
}
