package source

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stellar/go-stellar-sdk/network"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/proof"
)

func TestReadCrossesSources(t *testing.T) {
	lake := writeLake(t, chainTo(1023), simnet.LakeLayout{LedgersPerBatch: 8})
	chain := chainTo(1100)
	_, recentURL := forgetfulRPC(t, chain, 1040)
	middle, middleURL := forgetfulRPC(t, chain, 1020)
	middle.SetLatest(1050)
	pool := testPool(t, Config{RPCs: []string{recentURL, middleURL}, Lake: lake})

	wantRead(t, pool, 1003, 1097)

	got, err := read(t, pool, 1099, 1200)
	wantError(t, err, "no source gives ledger 1101")
	wantSequences(t, got, 1099, 1100)

	_, err = read(t, pool, 0, 5)
	wantError(t, err, "no ledger 0")
}

func TestReadIgnoresLedgersThatItDidNotAskFor(t *testing.T) {
	chain := chainTo(1020)
	rpc, url := serveRPC(t, chain)
	rpc.SetFault(on("getLedgers", func(w http.ResponseWriter, _ simnet.Call) {
		everything := strings.NewReader(`{"id":1,"method":"getLedgers","params":{"startLedger":1005}}`)
		simnet.NewRPC(chain).ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/", everything))
	}))
	wantRead(t, testPool(t, Config{RPCs: []string{url}}), 1005, 1007)
}

func TestReadRefusesABadLedger(t *testing.T) {
	for mention, damage := range damages() {
		t.Run(mention, func(t *testing.T) {
			chain := chainTo(1003)
			bad, badURL := serveRPC(t, chain)
			bad.SetRewrite(only(1002, damage))
			got, err := read(t, testPool(t, Config{RPCs: []string{badURL}}), 1000, 1003)
			wantError(t, err, "ledger 1002", mention)
			wantSequences(t, got, 1000, 1001)

			_, goodURL := serveRPC(t, chain)
			wantRead(t, testPool(t, Config{RPCs: []string{badURL, goodURL}}), 1000, 1003)
		})
	}
}

func TestReadBlamesNoSourceForItsCaller(t *testing.T) {
	_, url := serveRPC(t, chainTo(1200))
	var failures atomic.Int32
	pool := testPool(t, Config{RPCs: []string{url}, OnError: func(_ string, _ bool) { failures.Add(1) }})

	full, yields := errors.New("the queue is full"), 0
	err := pool.Read(t.Context(), Position{}, 1000, 1200, func(indexer.Ledger) error {
		yields++
		return full
	})
	if !errors.Is(err, full) || errors.Unwrap(err) != nil || yields != 1 {
		t.Errorf("got %v after %d ledgers, want the caller's own error after one", err, yields)
	}

	ctx, cancel := context.WithCancel(t.Context())
	err = pool.Read(ctx, Position{}, 1000, 1200, func(indexer.Ledger) error {
		cancel()
		return nil
	})
	cancel()
	if !errors.Is(err, context.Canceled) || failures.Load() != 0 {
		t.Errorf("got %v and %d failures, want a cancellation and none", err, failures.Load())
	}
}

func TestReadAsksAFailingSourceLast(t *testing.T) {
	chain := chainTo(1003)
	down, downURL := serveRPC(t, chain)
	down.SetFault(failWith(http.StatusBadGateway))
	_, url := serveRPC(t, chain)
	var failed []string
	pool := testPool(t, Config{Network: simnet.Passphrase, RPCs: []string{downURL, url}, OnError: func(name string, _ bool) { failed = append(failed, name) }})
	for range 3 {
		wantRead(t, pool, 1000, 1003)
	}
	if diff := cmp.Diff([]string{downURL}, failed); diff != "" {
		t.Error(diff)
	}
}

func TestPageSizeAdapts(t *testing.T) {
	chain := chainTo(1400)
	// limits returns the page sizes asked for, while those above 10 are refused up to a ledger.
	limits := func(t *testing.T, message string, until uint32) (sizes []uint32) {
		rpc, url := serveRPC(t, chain)
		asked := make(chan uint32, 1000)
		rpc.SetFault(func(w http.ResponseWriter, call simnet.Call) bool {
			if call.Params.Pagination.Limit <= 1 { // After a failure, one ledger is tried first.
				return false
			}
			asked <- call.Params.Pagination.Limit
			refused := call.Params.Pagination.Limit > 10 && call.Params.StartLedger < until
			if refused {
				call.Fail(w, -32001, message)
			}
			return refused
		})
		follow(t, testPool(t, Config{RPCs: []string{url}}), Position{Next: 1000}).receives(1000, 1400)
		for range len(asked) {
			sizes = append(sizes, <-asked)
		}
		return sizes
	}

	t.Run("to a stated limit", func(t *testing.T) {
		if sizes := limits(t, "[-32600] limit must not exceed 10", 2000); sizes[1] != 10 || sizes[len(sizes)-1] != 10 {
			t.Errorf("got the sizes %v, want 10 after the first", sizes)
		}
	})
	t.Run("to time-outs that pass", func(t *testing.T) {
		sizes := limits(t, "out of time", 1030)
		if sizes[1] != sizes[0]/2 || sizes[len(sizes)-1] <= 32 {
			t.Errorf("got the sizes %v, want them halved and then grown", sizes)
		}
	})
}

// mainnetChain repeats the real ledger that the Stellar SDK ships, from 1001 onwards.
func mainnetChain(t testing.TB, count int) *simnet.Chain {
	t.Helper()
	sdk, err := exec.CommandContext(t.Context(), "go", "list", "-m", "-f", "{{.Dir}}", "github.com/stellar/go-stellar-sdk").Output()
	check(t, err)
	raw, err := os.ReadFile(filepath.Join(strings.TrimSpace(string(sdk)), "xdr", "testdata", "ledger_58752000.bin"))
	check(t, err)
	chain := simnet.NewChain(simnet.ChainConfig{Passphrase: network.PublicNetworkPassphrase})
	for range count {
		_, err := chain.Append(raw)
		check(t, err)
	}
	return chain
}

func TestRealLedgersArriveWhole(t *testing.T) {
	chain := mainnetChain(t, 3)
	_, url := serveRPC(t, chain)
	for name, config := range map[string]Config{
		"RPC":            {RPCs: []string{url}},
		"single ledgers": {Lake: serveFolder(t, writeLake(t, chain, simnet.LakeLayout{}))},
		"one batch":      {Lake: writeLake(t, chain, simnet.LakeLayout{LedgersPerBatch: 4})},
	} {
		t.Run(name, func(t *testing.T) {
			var got []indexer.Ledger
			check(t, testPool(t, config).Read(t.Context(), Position{}, 1001, 1003, func(ledger indexer.Ledger) error {
				got = append(got, ledger)
				return nil
			}))
			for i := range 3 {
				want, _, err := proof.Check(chain.At(uint32(1001+i)).XDR(), chain.Passphrase())
				check(t, err)
				if !reflect.DeepEqual(got[i], want) {
					t.Errorf("ledger %d differs", want.Sequence)
				}
			}
		})
	}
}

// BenchmarkReadPage includes the server, which runs in the same process.
func BenchmarkReadPage(b *testing.B) {
	const count = 32
	chain := mainnetChain(b, count)
	_, url := serveRPC(b, chain)
	for name, config := range map[string]Config{
		"RPC":  {RPCs: []string{url}},
		"lake": {Lake: writeLake(b, chain, simnet.LakeLayout{})},
	} {
		b.Run(name, func(b *testing.B) {
			pool := testPool(b, config)
			b.SetBytes(int64(count * len(chain.At(1001).XDR())))
			b.ReportAllocs()
			for b.Loop() {
				wantRead(b, pool, 1001, 1000+count)
			}
			b.ReportMetric(float64(b.N*count)/b.Elapsed().Seconds(), "ledgers/s")
		})
	}
}
