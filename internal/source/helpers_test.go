package source

import (
	"context"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source/sourcetest"
	"github.com/sorohook/sorohook/internal/source/web"
)

// patience only bounds a test that is failing.
const patience = 30 * time.Second

var (
	token = simnet.Contract("token")

	// quickRetries has the usual time-outs, so that a busy machine trips none.
	quickRetries = timing{
		stall:   defaultTiming.stall,
		gap:     20 * time.Millisecond,
		lag:     defaultTiming.lag,
		backoff: pause.Backoff{First: time.Millisecond, Longest: 10 * time.Millisecond},
	}
)

var (
	wantError      = sourcetest.WantError
	mentionsAll    = sourcetest.MentionsAll
	check          = sourcetest.Check
	wantLimit      = sourcetest.WantLimit
	writeLake      = sourcetest.WriteLake
	withUnknownArm = sourcetest.WithUnknownArm
	chainTo        = sourcetest.ChainTo
	extend         = sourcetest.Extend
)

func serve(t testing.TB, handler http.Handler) (url string) {
	server := httptest.NewServer(handler)
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	return server.URL
}

func serveRPC(t testing.TB, chain *simnet.Chain) (rpc *simnet.RPC, url string) {
	rpc = simnet.NewRPC(chain)
	return rpc, serve(t, rpc)
}

func serveFolder(t testing.TB, folder string) (url string) {
	return serve(t, http.FileServer(http.Dir(folder)))
}

// failWith answers every call with an HTTP status.
func failWith(status int) simnet.Fault {
	return func(w http.ResponseWriter, _ simnet.Call) bool {
		w.WriteHeader(status)
		return true
	}
}

// on answers the calls of one method.
func on(method string, answer func(http.ResponseWriter, simnet.Call)) simnet.Fault {
	return func(w http.ResponseWriter, call simnet.Call) bool {
		if call.Method == method {
			answer(w, call)
		}
		return call.Method == method
	}
}

// countCalls replaces any fault with one that only counts a method's calls.
func countCalls(rpc *simnet.RPC, method string) *atomic.Int32 {
	var calls atomic.Int32
	rpc.SetFault(func(_ http.ResponseWriter, call simnet.Call) bool {
		if call.Method == method {
			calls.Add(1)
		}
		return false
	})
	return &calls
}

// awaitPolls returns once an RPC has had that many more getLedgers calls.
func awaitPolls(t *testing.T, rpc *simnet.RPC, count int) {
	t.Helper()
	polls := make(chan struct{}, count)
	rpc.SetFault(func(_ http.ResponseWriter, call simnet.Call) bool {
		if call.Method == "getLedgers" {
			select {
			case polls <- struct{}{}:
			default:
			}
		}
		return false
	})
	for range count {
		receive(t, polls)
	}
}

func testPool(t testing.TB, config Config) *Pool { return timedPool(t, config, quickRetries) }

func timedPool(t testing.TB, config Config, timing timing) *Pool {
	t.Helper()
	config.PollInterval = 2 * time.Millisecond
	pool, err := newPool(config, timing, web.NewTransport())
	check(t, err)
	return pool
}

// read returns the sequences that Pool.Read yields.
func read(t testing.TB, pool *Pool, from, to uint32) (sequences []uint32, err error) {
	err = pool.Read(t.Context(), Position{}, from, to, func(ledger indexer.Ledger) error {
		sequences = append(sequences, ledger.Sequence)
		return nil
	})
	return sequences, err
}

func wantRead(t testing.TB, pool *Pool, from, to uint32) {
	t.Helper()
	got, err := read(t, pool, from, to)
	check(t, err)
	wantSequences(t, got, from, to)
}

func wantSequences(t testing.TB, got []uint32, from, to uint32) {
	t.Helper()
	var want []uint32
	for sequence := from; sequence <= to; sequence++ {
		want = append(want, sequence)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got ledgers %v, want %d to %d", got, from, to)
	}
}

func receive[T any](t testing.TB, from <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-from:
	case <-time.After(patience):
		t.Fatal("nothing arrived")
	}
	return value
}

// following is a call of Follow that lasts until the test ends.
type following struct {
	t       *testing.T
	ledgers chan indexer.Ledger
	changed chan struct{}

	mu       sync.Mutex
	statuses []Status
}

func follow(t *testing.T, pool *Pool, from Position) *following {
	f := &following{t: t, ledgers: make(chan indexer.Ledger, 1000), changed: make(chan struct{}, 1)}
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		pool.Follow(ctx, from, f.ledgers, f.report)
	}()
	t.Cleanup(func() {
		cancel()
		receive(t, ended)
	})
	return f
}

func (f *following) report(status Status) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.statuses = append(f.statuses, status)
	select {
	case f.changed <- struct{}{}:
	default:
	}
}

func (f *following) history() []Status {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.statuses)
}

// receives requires the next ledgers to be from..to.
func (f *following) receives(from, to uint32) {
	f.t.Helper()
	for want := from; want <= to; want++ {
		select {
		case ledger := <-f.ledgers:
			if ledger.Sequence != want {
				f.t.Fatalf("got ledger %d, want %d", ledger.Sequence, want)
			}
		case <-time.After(patience):
			f.t.Fatalf("ledger %d never came; statuses: %+v", want, f.history())
		}
	}
}

func (f *following) receivedNoMore() {
	f.t.Helper()
	if len(f.ledgers) > 0 {
		f.t.Fatalf("got ledger %d, want none", (<-f.ledgers).Sequence)
	}
}

// reaches waits until the current status has a state, and an error with the mentions.
func (f *following) reaches(state State, mentions ...string) Status {
	f.t.Helper()
	deadline := time.After(patience)
	for {
		history := f.history()
		if n := len(history); n > 0 && history[n-1].State == state && mentionsAll(history[n-1].Error, mentions) {
			return history[n-1]
		}
		select {
		case <-f.changed:
		case <-deadline:
			f.t.Fatalf("never %s with %q; statuses: %+v", state, mentions, history)
		}
	}
}

func (f *following) neverWas(states ...State) {
	f.t.Helper()
	for _, status := range f.history() {
		if slices.Contains(states, status.State) {
			f.t.Fatalf("got the status %+v", status)
		}
	}
}

// after is the position of an index whose last ledger is that one.
func after(chain *simnet.Chain, sequence uint32) Position {
	ledger := chain.At(sequence)
	return Position{Next: sequence + 1, Parent: ledger.Hash, ClosedAt: ledger.ClosedAt}
}
