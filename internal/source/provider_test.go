package source

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// directPool has one RPC and the real timings, for synctest's clock.
func directPool(t *testing.T, chain *simnet.Chain, config Config) (*Pool, *directRPC) {
	rpc := &directRPC{RPC: simnet.NewRPC(chain)}
	config.RPCs = []string{"http://127.0.0.1/rpc"}
	pool, err := newPool(config, defaultTiming, rpc)
	check(t, err)
	return pool, rpc
}

func TestThrottledRPCGivesFullPagesSlowly(t *testing.T) {
	for name, refuse := range map[string]func(http.ResponseWriter, simnet.Call){
		"HTTP 429":         func(w http.ResponseWriter, _ simnet.Call) { w.WriteHeader(http.StatusTooManyRequests) },
		"a JSON-RPC error": func(w http.ResponseWriter, call simnet.Call) { call.Fail(w, -32005, "Rate limit exceeded") },
		"a bare sentence":  func(w http.ResponseWriter, _ simnet.Call) { _, _ = fmt.Fprint(w, `{"error":"Too many requests"}`) },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				pool, rpc := directPool(t, chainTo(3000), Config{})
				var mu sync.Mutex
				var allowedAt time.Time
				var sizes []uint32
				rpc.SetFault(func(w http.ResponseWriter, call simnet.Call) bool {
					mu.Lock()
					defer mu.Unlock()
					if time.Now().Before(allowedAt) {
						refuse(w, call)
						return true
					}
					if allowedAt = time.Now().Add(time.Second); call.Method == "getLedgers" && call.Params.StartLedger < 2800 {
						sizes = append(sizes, call.Params.Pagination.Limit)
					}
					return false
				})
				began, f := time.Now(), follow(t, pool, Position{Next: 1000})
				f.receives(1000, 3000)
				f.neverWas(Stalled)
				mu.Lock()
				defer mu.Unlock()
				if calls := len(rpc.takeCalls()); !slices.IsSorted(sizes) || time.Since(began) > time.Minute || calls > 2*len(sizes)+5 {
					t.Errorf("got pages of %v, in %v and %d calls", sizes, time.Since(began), calls)
				}
				wantError(t, errors.New(strings.Join(pool.Warnings(), "")), "limiting our calls")
			})
		})
	}
}

func TestPagesAreSizedByTheLedgersLastSeen(t *testing.T) {
	chain, heavy := chainTo(1000), simnet.Event(token, simnet.Bytes(bytes.Repeat([]byte{1}, 3<<19)))
	for range 50 {
		chain.Close(heavy)
	}
	rpc, url := serveRPC(t, chain)
	var largest atomic.Uint32
	rpc.SetFault(func(_ http.ResponseWriter, call simnet.Call) bool {
		largest.Store(max(largest.Load(), call.Params.Pagination.Limit))
		return false
	})
	wantRead(t, testPool(t, Config{RPCs: []string{url}}), 1001, 1050)
	if mib := int(largest.Load()) * len(chain.At(1001).Meta) >> 20; mib < 24 || mib > 33 {
		t.Errorf("the largest page was of %d MiB", mib)
	}
}

func TestFewCallsAndNoDelayAtTheTip(t *testing.T) {
	for name, test := range map[string]struct {
		health    simnet.Fault
		mostCalls int32
	}{
		"with getHealth": {func(http.ResponseWriter, simnet.Call) bool { return false }, 3},
		"without it":     {on("getHealth", func(w http.ResponseWriter, call simnet.Call) { call.Fail(w, -32601, "method not found") }), 14},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				const lateBy, count = 3*time.Second + time.Millisecond, 20
				chain := extend(simnet.NewChain(simnet.ChainConfig{Start: time.Now()}), 1001+count)
				pool, rpc := directPool(t, chain, Config{})
				rpc.SetLatest(1000)
				var calls atomic.Int32
				rpc.SetFault(func(w http.ResponseWriter, call simnet.Call) bool {
					if call.Method == "getLedgers" {
						calls.Add(1)
					}
					return test.health(w, call)
				})
				f := follow(t, pool, Position{Next: 1000})
				f.receives(1000, 1000)
				calls.Store(0)
				for next := uint32(1001); next < 1001+count; next++ {
					appears := chain.At(next).ClosedAt.Add(lateBy)
					time.Sleep(time.Until(appears))
					rpc.SetLatest(next)
					if f.receives(next, next); time.Since(appears) > defaultPollInterval {
						t.Errorf("ledger %d was seen after %v", next, time.Since(appears))
					}
				}
				if calls.Load() > test.mostCalls*count {
					t.Errorf("%d ledgers took %d getLedgers calls", count, calls.Load())
				}
			})
		})
	}
}

func TestGetHealthThatIsCachedIsSoonPassedOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := followLive(t)
		n.second.SetLatest(n.chain.Tip())
		var cached atomic.Uint32
		n.first.SetFault(on("getHealth", func(w http.ResponseWriter, call simnet.Call) {
			call.Answer(w, fmt.Sprintf(`{"oldestLedger":1000,"latestLedger":%d}`, cached.Load()))
		}))
		for i := range 10 {
			cached.Store(n.chain.Tip())
			if delay := n.closeAfter(closeInterval + time.Second); i > 1 && delay > defaultPollInterval {
				t.Errorf("ledger number %d took %v", i+1, delay)
			}
		}
	})
}

// statusForErrors is a gateway that gives JSON-RPC errors an HTTP status.
type statusForErrors struct {
	http.ResponseWriter
	status int
}

func (w statusForErrors) Write(answer []byte) (int, error) {
	if bytes.Contains(answer, []byte(`"error"`)) {
		w.WriteHeader(w.status)
	}
	return w.ResponseWriter.Write(answer)
}

func TestErrorsAreReadUnderAnyHTTPStatus(t *testing.T) {
	for _, status := range []int{http.StatusBadRequest, http.StatusNotFound, http.StatusInternalServerError} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			chain := chainTo(1010)
			rpc := simnet.NewRPC(chain)
			rpc.SetOldest(1005)
			url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { rpc.ServeHTTP(statusForErrors{w, status}, r) }))
			follow(t, testPool(t, Config{RPCs: []string{url}}), after(chain, 1000)).reaches(Gap)
			follow(t, testPool(t, Config{RPCs: []string{url}}), after(chain, 1010)).reaches(Live)
		})
	}
}

// lacking fails for the ledgers before 1020, which the RPC still claims.
func lacking(message string) simnet.Fault {
	return func(w http.ResponseWriter, call simnet.Call) bool {
		lacks := call.Method == "getLedgers" && call.Params.StartLedger < 1020
		if lacks {
			call.Fail(w, -32603, message)
		}
		return lacks
	}
}

func TestRPCThatClaimsLedgersWhichItLacks(t *testing.T) {
	const missing = "error fetching ledgers from datastore: ledger object containing sequence 1001 is missing: file does not exist"
	chain := chainTo(1030)
	t.Run("is a gap within a minute", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			pool, rpc := directPool(t, chain, Config{})
			rpc.SetFault(lacking(missing))
			f := follow(t, pool, after(chain, 1000))
			time.Sleep(59 * time.Second)
			f.reaches(Gap, "--lake")
			spans, err := pool.Spans(t.Context(), 1001)
			if check(t, err); !slices.Equal(spans, []Span{{Oldest: 1020, Latest: 1030}}) {
				t.Errorf("it is believed to hold %v", spans)
			}
		})
	})
	t.Run("is skipped no further than it must", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			pool, rpc := directPool(t, chain, Config{SkipGap: true})
			rpc.SetFault(lacking(missing))
			f := follow(t, pool, after(chain, 1000))
			time.Sleep(time.Minute)
			f.receives(1020, 1030)
		})
	})
	t.Run("is no gap if its store is down", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			pool, rpc := directPool(t, chain, Config{SkipGap: true})
			rpc.SetFault(lacking("error fetching ledgers from datastore: dial tcp: lookup of the bucket: no such host"))
			f := follow(t, pool, after(chain, 1000))
			time.Sleep(10 * time.Minute)
			f.reaches(Stalled)
			f.neverWas(Gap)
			rpc.SetFault(nil)
			f.receives(1001, 1030)
		})
	})
}

func TestHeaderGoesToItsHostAlone(t *testing.T) {
	const key = "Bearer s3cr3t,a=b:c"
	rpc := simnet.NewRPC(chainTo(1001))
	public := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Key") != "" {
			t.Error("another host got the header")
		}
		rpc.ServeHTTP(w, r)
	}))
	var echo atomic.Bool
	paid := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if got := r.Header.Get("X-Key"); got != key || echo.Load() {
			simnet.Call{}.Fail(w, -32000, "the key "+got+" is no good")
			return
		}
		http.Redirect(w, r, public, http.StatusTemporaryRedirect)
	}))
	header := strings.TrimPrefix(paid, "http://") + "=X-Key: " + key
	pool := testPool(t, Config{RPCs: []string{paid}, Headers: []string{header}})
	wantRead(t, pool, 1000, 1001)

	echo.Store(true)
	_, echoed := read(t, pool, 1000, 1001)
	_, strayed := NewPool(Config{RPCs: []string{public}, Headers: []string{header}})
	_, hostless := NewPool(Config{RPCs: []string{paid}, Headers: []string{"X-Key: " + key}})
	for mention, err := range map[string]error{"is no good": echoed, "no source has": strayed, "HOST=Name: value": hostless} {
		if wantError(t, err, mention); strings.Contains(err.Error(), "s3cr3t") {
			t.Errorf("%q shows the key", err)
		}
	}
}

func TestCloseMetaIsTheOneWithTheIndexedHash(t *testing.T) {
	chain := paidChain(1002)
	c := serveCopies(t, chain, Config{}, alterCall, honest, honest)
	c.rpcs[1].SetChain(chainTo(1002))
	meta, err := c.CloseMeta(t.Context(), 1002, chain.At(1002).Hash)
	if check(t, err); !bytes.Equal(meta, chain.At(1002).XDR()) {
		t.Error("got another copy")
	}
	_, err = c.CloseMeta(t.Context(), 1002, xdr.Hash{1})
	wantError(t, err, "not the one that is indexed")
}

func TestForwarding(t *testing.T) {
	const method = "getFeeStats"
	t.Run("passes on a result or an error", func(t *testing.T) {
		c := serveCopies(t, chainTo(1000), Config{}, honest, honest)
		c.rpcs[0].SetFault(on(method, func(w http.ResponseWriter, _ simnet.Call) { w.WriteHeader(http.StatusBadGateway) }))
		answer, err := c.Forward(t.Context(), method, nil)
		if check(t, err); answer.Code != -32601 || answer.Result != nil {
			t.Errorf("got %+v, want the second RPC's error", answer)
		}
		c.rpcs[1].SetFault(on(method, func(w http.ResponseWriter, call simnet.Call) { call.Answer(w, `{"fee":"100"}`) }))
		answer, err = c.Forward(t.Context(), method, json.RawMessage(`{}`))
		if check(t, err); string(answer.Result) != `{"fee":"100"}` || c.members[0].suspect() {
			t.Errorf("got %+v; the first RPC is suspect: %v", answer, c.members[0].suspect())
		}
	})
	t.Run("is bounded, and makes way for ledgers", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			pool, rpc := directPool(t, chainTo(1001), Config{})
			rpc.SetFault(on(method, func(w http.ResponseWriter, _ simnet.Call) {
				time.Sleep(2 * forwardPatience)
				w.WriteHeader(http.StatusTooManyRequests)
			}))
			wantRead(t, pool, 1000, 1001)
			rpc.takeCalls()
			var callers sync.WaitGroup
			forward := func() {
				if _, err := pool.Forward(t.Context(), method, nil); !errors.Is(err, ErrBusy) {
					t.Errorf("got %v, want ErrBusy", err)
				}
			}
			for range 3 * maxForwarded {
				callers.Go(forward)
			}
			callers.Wait()
			if forward(); len(rpc.takeCalls()) != maxForwarded {
				t.Errorf("the RPC did not have %d calls", maxForwarded)
			}
			wantRead(t, pool, 1000, 1001)
		})
	})
}
