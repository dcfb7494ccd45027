package source

import (
	"context"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// These tests run the real timings on synctest's clock, which no socket may
// disturb. So their RPCs are called directly.

type directRPC struct {
	*simnet.RPC
	mu    sync.Mutex
	calls []time.Time
}

func (d *directRPC) RoundTrip(request *http.Request) (*http.Response, error) {
	d.mu.Lock()
	d.calls = append(d.calls, time.Now())
	d.mu.Unlock()
	recorder := httptest.NewRecorder()
	d.ServeHTTP(recorder, request)
	return recorder.Result(), nil
}

type byPath map[string]http.RoundTripper

func (b byPath) RoundTrip(request *http.Request) (*http.Response, error) {
	return b[request.URL.Path].RoundTrip(request)
}

// takeCalls returns the times of the calls since it was last used.
func (d *directRPC) takeCalls() (calls []time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	calls, d.calls = d.calls, nil
	return calls
}

type liveNetwork struct {
	chain         *simnet.Chain
	first, second *directRPC
	pool          *Pool
	ledgers       chan indexer.Ledger
	stalled       *atomic.Pointer[Status] // nil unless it ever has
}

// followLive returns once a pool of two RPCs has reached the tip.
func followLive(t *testing.T) liveNetwork {
	n := liveNetwork{chain: simnet.NewChain(simnet.ChainConfig{WallClock: true}), ledgers: make(chan indexer.Ledger, 100)}
	n.first, n.second = &directRPC{RPC: simnet.NewRPC(n.chain)}, &directRPC{RPC: simnet.NewRPC(n.chain)}
	n.stalled = new(atomic.Pointer[Status])
	var err error
	config := Config{RPCs: []string{"http://127.0.0.1/first", "http://127.0.0.1/second"}}
	n.pool, err = newPool(config, defaultTiming, byPath{"/first": n.first, "/second": n.second})
	check(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	go n.pool.Follow(ctx, Position{}, n.ledgers, func(status Status) {
		if status.State == Stalled {
			n.stalled.Store(&status)
		}
	})
	<-n.ledgers
	n.first.takeCalls()
	return n
}

// closeAfter closes a ledger after a pause, and returns how long it took to arrive.
func (n liveNetwork) closeAfter(pause time.Duration) time.Duration {
	time.Sleep(pause)
	n.chain.Close()
	closed := time.Now()
	<-n.ledgers
	return time.Since(closed)
}

func TestFollowIsQuietUntilALedgerIsDue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := followLive(t)
		for range 10 {
			if delay := n.closeAfter(5100 * time.Millisecond); delay > defaultPollInterval {
				t.Errorf("a ledger took %v to arrive", delay)
			}
		}
		if first, second := len(n.first.takeCalls()), len(n.second.takeCalls()); first > 60 || second > 0 {
			t.Errorf("ten ledgers took %d calls to the first RPC and %d to the second", first, second)
		}
	})
}

func TestFollowLeavesAnRPCThatLagsAndComesBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := followLive(t)
		n.first.SetLatest(n.chain.Tip())
		if delay := n.closeAfter(closeInterval); delay != overdueAfter {
			t.Errorf("the second RPC was asked after %v, want %v", delay, overdueAfter)
		}
		if delay := n.closeAfter(closeInterval); delay > defaultPollInterval {
			t.Errorf("the ledger after that took %v", delay)
		}

		n.first.SetLatest(0)
		n.second.SetLatest(n.chain.Tip())
		if delay := n.closeAfter(closeInterval); delay > pollsPerProbe*defaultPollInterval {
			t.Errorf("the first RPC was asked again only after %v", delay)
		}
	})
}

func TestFollowBacksOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := followLive(t)
		n.first.SetFault(failWith(http.StatusBadGateway))
		time.Sleep(5 * time.Minute)

		var waits []time.Duration
		calls := n.first.takeCalls()
		for i := range len(calls) - 1 {
			waits = append(waits, calls[i+1].Sub(calls[i]))
		}
		longest := defaultTiming.backoff.Longest + defaultPollInterval
		if waits[0] > time.Second || waits[len(waits)-1] < 10*time.Second || slices.Max(waits) > longest {
			t.Errorf("got the waits %v, want them to grow to about %v", waits, defaultTiming.backoff.Longest)
		}
	})
}

func TestRetryAfterHoldsForEveryKindOfRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := followLive(t)
		n.first.SetFault(func(w http.ResponseWriter, _ simnet.Call) bool {
			w.Header().Set("Retry-After", "40")
			w.WriteHeader(http.StatusTooManyRequests)
			return true
		})
		n.closeAfter(closeInterval)
		n.second.SetFault(failWith(http.StatusBadGateway))
		_, err := read(t, n.pool, 1000, 1000)
		wantError(t, err, "429", "502")
		time.Sleep(time.Minute)

		if calls := n.first.takeCalls(); len(calls) != 2 || calls[1].Sub(calls[0]) < 40*time.Second {
			t.Errorf("got calls at %v, want two that are 40 s apart", calls)
		}
	})
}
