package source

import (
	"net/http"
	"testing"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestNetworkReset(t *testing.T) {
	for name, fault := range map[string]simnet.Fault{
		"getHealth gives the close time": nil,
		"getHealth is of an older version": on("getHealth", func(w http.ResponseWriter, call simnet.Call) {
			call.Answer(w, `{"status":"healthy","oldestLedger":1000,"latestLedger":1003}`)
		}),
		"getHealth fails": on("getHealth", func(w http.ResponseWriter, call simnet.Call) { call.Fail(w, -32603, "unhealthy") }),
	} {
		t.Run(name, func(t *testing.T) {
			chain := chainTo(1010)
			rpc, url := serveRPC(t, chain)
			rpc.SetFault(fault)
			pool := testPool(t, Config{RPCs: []string{url}, SkipGap: true})
			f := follow(t, pool, Position{Next: 1000})
			f.receives(1000, 1010)

			rpc.SetChain(afterAReset(1003))
			if status := f.reaches(NetworkReset, "sorohook reset"); status.Latest != 1003 {
				t.Errorf("got %+v, want 1003 as the latest", status)
			}
			f.receivedNoMore()

			follow(t, pool, Position{Next: 1000}).receives(1000, 1003)
		})
	}
}

// afterAReset is a chain with the numbers and the passphrase of chainTo's, but later and other ledgers.
func afterAReset(tip uint32) *simnet.Chain {
	return extend(simnet.NewChain(simnet.ChainConfig{Start: time.Now().Add(-time.Hour)}), tip)
}

func TestALakeShowsAReset(t *testing.T) {
	pool := testPool(t, Config{Lake: writeLake(t, afterAReset(1003), simnet.LakeLayout{})})
	follow(t, pool, after(chainTo(1010), 1010)).reaches(NetworkReset, "sorohook reset")
}

func TestReadShunsTheChainFromBeforeAReset(t *testing.T) {
	chain := afterAReset(1010)
	rpc, url := serveRPC(t, chain)
	pool := testPool(t, Config{Network: simnet.Passphrase, RPCs: []string{url}, Lake: writeLake(t, chainTo(1040), simnet.LakeLayout{})})
	read := func() error {
		return pool.Read(t.Context(), after(chain, 1010), 1001, 1005, func(ledger indexer.Ledger) error {
			if ledger.Hash != chain.At(ledger.Sequence).Hash {
				t.Errorf("ledger %d is of the old chain", ledger.Sequence)
			}
			return nil
		})
	}
	rpc.SetFault(failWith(http.StatusServiceUnavailable))
	wantError(t, read(), "503", "another chain")
	rpc.SetFault(nil)
	check(t, read())
}

func TestSourceThatIsOnlyBehindIsNoReset(t *testing.T) {
	chain := chainTo(1012)
	rpc, url := serveRPC(t, chain)
	rpc.SetLatest(1004)
	f := follow(t, testPool(t, Config{RPCs: []string{url}}), after(chain, 1010))
	awaitPolls(t, rpc, 3)
	rpc.SetLatest(0)
	f.receives(1011, 1012)
	f.neverWas(NetworkReset, Stalled, Gap)
}
