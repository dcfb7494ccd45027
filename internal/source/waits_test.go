package source

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/sim/pipenet"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source/web"
)

// poolInMemory has the real timings, and one RPC that it reaches without a socket.
func poolInMemory(t *testing.T, handler http.HandlerFunc) *Pool {
	transport := web.NewTransport()
	transport.DialContext = pipenet.Serve(t, handler).Dial
	pool, err := newPool(Config{RPCs: []string{"http://127.0.0.1"}}, defaultTiming, transport)
	check(t, err)
	return pool
}

func TestWaitsForAnAnswer(t *testing.T) {
	chain := chainTo(1001)
	const network = `{"result":{"passphrase":"` + simnet.Passphrase + `"}}`
	mebibyte := strings.Repeat(" ", 1<<20)
	for name, c := range map[string]struct {
		limit   time.Duration
		method  string
		parts   []string // of the answer, each after a pause; the headers go with the first
		prompt  bool     // whether the first comes with no pause
		mention string
	}{
		"to begin": {15 * time.Second, "getNetwork", []string{network}, false, "no answer within"},
		"each MiB": {30 * time.Second, "getNetwork", []string{"", mebibyte, mebibyte, network}, true, "stalled"},
		"each ledger": {30 * time.Second, "getLedgers", []string{
			beforeLedger, string(chain.At(1000).Meta) + `"},{"metadataXdr":"`, string(chain.At(1001).Meta) + `"}],"latestLedger":1001}}`,
		}, true, "stalled"},
	} {
		readWith := func(t *testing.T, wait time.Duration) error {
			rpc := simnet.NewRPC(chain)
			rpc.SetFault(on(c.method, func(w http.ResponseWriter, _ simnet.Call) {
				for i, part := range c.parts {
					if (i > 0 || !c.prompt) && !pause.For(t.Context(), wait, nil) {
						return
					}
					_, _ = io.WriteString(w, part)
					_ = http.NewResponseController(w).Flush()
				}
			}))
			_, err := read(t, poolInMemory(t, rpc.ServeHTTP), 1000, 1001)
			return err
		}
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				check(t, readWith(t, c.limit-time.Millisecond))
				wantError(t, readWith(t, c.limit+time.Millisecond), c.mention, fmt.Sprint(c.limit))
			})
		})
	}
}

func TestGapIsSkippedOnceRepeatedForFiveSeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		chain := chainTo(1005)
		rpc := simnet.NewRPC(chain)
		rpc.SetOldest(1005)
		pool := poolInMemory(t, rpc.ServeHTTP)
		pool.config.SkipGap = true
		f := follow(t, pool, after(chain, 1000))
		time.Sleep(5*time.Second - time.Millisecond)
		f.receivedNoMore()
		time.Sleep(2 * time.Millisecond)
		if len(f.ledgers) != 1 {
			t.Errorf("the gap was not skipped; statuses: %+v", f.history())
		}
	})
}

func TestDueLedgerIsAwaitedForAMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		chain := simnet.NewChain(simnet.ChainConfig{WallClock: true})
		f := follow(t, poolInMemory(t, simnet.NewRPC(chain).ServeHTTP), Position{})
		f.reaches(Live)
		time.Sleep(closeInterval + time.Minute - time.Millisecond)
		f.neverWas(Stalled)
		time.Sleep(2 * time.Millisecond)
		if history := f.history(); history[len(history)-1].State != Stalled {
			t.Errorf("got the statuses %+v, want the last to be stalled", history)
		}
	})
}
