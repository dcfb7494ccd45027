package deliver

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/metrics"
	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/sim/pipenet"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// bubble is a node on synctest's clock. Its database is SQLite, which needs no socket.
type bubble struct {
	*queuetest.Queue
	t      *testing.T
	config Config
	node   *lease.Node
	server *pipenet.Server

	mu    sync.Mutex
	begun map[string]int // requests, by the name of their endpoint
	ended map[string]int // those that were answered
}

func inBubble(t *testing.T, test func(t *testing.T, b *bubble)) {
	synctest.Test(t, func(t *testing.T) {
		q, log := queuetest.New(t, dbtest.Open(t, dbtest.Target(t, db.SQLite))), slog.New(slog.DiscardHandler)
		b := &bubble{Queue: q, t: t, begun: map[string]int{}, ended: map[string]int{}}
		b.server = pipenet.Serve(t, b.answer)
		b.config = Config{Hooks: q.Store, Client: endpoint.NewClient(b, nil), Metrics: metrics.New(), Log: log}
		ctx, leave := context.WithCancel(t.Context())
		lease.Run(ctx, lease.Config{DB: q.DB, Delivers: true, Log: log}, func(_ context.Context, node *lease.Node) {
			defer leave()
			b.node = node
			test(t, b)
		})
	})
}

func (b *bubble) DialContext(bool) func(context.Context, string, string) (net.Conn, error) {
	return b.server.Dial
}

const smallBodyLimit = 10_000

// slowURL is an endpoint that takes some time to answer. One named "broken" answers 500, and "small" refuses large bodies.
func slowURL(name string, delay time.Duration) string {
	return fmt.Sprintf("http://127.0.0.1/%s?%d", name, delay)
}

func (b *bubble) answer(w http.ResponseWriter, r *http.Request) {
	note := func(counts map[string]int) {
		b.mu.Lock()
		defer b.mu.Unlock()
		counts[r.URL.Path[1:]]++
	}
	size, _ := io.Copy(io.Discard, r.Body)
	note(b.begun)
	if r.URL.Path == "/small" && size > smallBodyLimit {
		w.WriteHeader(http.StatusRequestEntityTooLarge)
		return
	}
	if delay, _ := time.ParseDuration(r.URL.RawQuery + "ns"); pause.For(r.Context(), delay, nil) {
		note(b.ended)
	}
	if r.URL.Path == "/broken" {
		w.WriteHeader(http.StatusInternalServerError)
	}
}

// requests counts those to an endpoint, once all that can happen at this instant has.
func (b *bubble) requests(name string) (begun, ended int) {
	synctest.Wait()
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.begun[name], b.ended[name]
}

// add creates a webhook with some deliveries, whose endpoint has the tenant's name.
func (b *bubble) add(tenant string, delay time.Duration, deliveries int, edits ...func(*registry.Draft)) int64 {
	draft := queuetest.Draft(tenant, slowURL(tenant, delay))
	draft.Filter.ContractID, draft.TimeoutSeconds = simnet.Contract(tenant), 60
	for _, edit := range edits {
		edit(&draft)
	}
	id := b.Add(draft)
	b.Emit(queuetest.Transfers(draft.Filter.ContractID, deliveries)...)
	return id
}

func (b *bubble) exec(query string, args ...any) {
	b.t.Helper()
	_, err := b.DB.Exec(b.t.Context(), query, args...)
	queuetest.Check(b.t, err)
}

// background runs work until stop.
func (b *bubble) background(work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(b.t.Context())
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	return func() { cancel(); running.Wait() }
}

func (b *bubble) send() (stop func()) {
	return b.background(func(ctx context.Context) { Run(ctx, b.config, b.node) })
}

// slowStorage stores no outcome until it is released.
type slowStorage struct {
	storage
	released chan struct{}
}

func (s slowStorage) record(ctx context.Context, commit int64, reports []*report) (recorded, error) {
	pause.For(ctx, time.Hour, s.released)
	return s.storage.record(ctx, commit, reports)
}

// sendThrough sends with a storage that wraps the real one.
func (b *bubble) sendThrough(wrap func(storage) storage) (stop func()) {
	return b.background(func(ctx context.Context) {
		d := newDispatcher(b.DB, b.node)
		defer d.open(ctx, b.config, wrap(&storedQueue{hooks: b.Store, node: b.node.ID, pages: queue.NewReader(b.DB)}), d)()
		d.run(ctx)
	})
}

// sendUnrecorded sends as if a commit were slow: no outcome is stored until record is called.
func (b *bubble) sendUnrecorded() (record, stop func()) {
	released := make(chan struct{})
	return func() { close(released) }, b.sendThrough(func(s storage) storage { return slowStorage{s, released} })
}

func TestRequestsInFlightForOneWebhook(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		cases := map[string]struct {
			ordered                     bool
			concurrency, failures, want int
		}{"plain": {false, 16, 0, 16}, "wide": {false, 400, 0, 400}, "ordered": {true, 16, 0, 1}, "failing": {false, 16, 9, 16}, "probed": {false, 16, 10, 1}}
		for name, c := range cases {
			id := b.add(name, time.Hour, c.want+1, func(d *registry.Draft) { d.Ordered, d.Concurrency = c.ordered, c.concurrency })
			b.exec(`UPDATE leases SET failure_count = $2 WHERE webhook_id = $1`, id, c.failures)
		}
		defer b.send()()
		time.Sleep(time.Second)
		for name, c := range cases {
			if begun, _ := b.requests(name); begun != c.want {
				t.Errorf("%s: %d requests are in flight, want %d", name, begun, c.want)
			}
		}
	})
}

func TestJitterIsUpToATenth(t *testing.T) {
	var waits []time.Duration
	for range 5000 { // The chance that none falls in the outer hundredth of the range is 1e-22.
		items := []queue.Item{{}}
		judge(registry.Settings{RetrySchedule: []int{1000}}, items, endpoint.Answer{Err: context.DeadlineExceeded}, 0)
		waits = append(waits, items[0].NextAttemptAt.Sub(0))
	}
	if least, most := slices.Min(waits).Seconds(), slices.Max(waits).Seconds(); least < 1000 || least > 1001 || most < 1099 || most > 1100 {
		t.Errorf("a wait of 1,000 s became %v to %v", least, most)
	}
}

func TestGapBetweenProbes(t *testing.T) {
	const start = db.Time(1000)
	for outage, want := range map[time.Duration]time.Duration{
		9990 * time.Millisecond: time.Second, 10_010 * time.Millisecond: 1001 * time.Millisecond,
		599 * time.Second: 59_900 * time.Millisecond, 601 * time.Second: time.Minute,
	} {
		now := start.Add(outage)
		ninth := healthAfter(lease.Health{FailureCount: 8, FailingSince: start}, false, now)
		if gap := healthAfter(ninth, false, now).NotBefore.Sub(now); ninth.NotBefore != 0 || gap != want {
			t.Errorf("%v into an outage, the ninth failure gives %+v and the tenth a gap of %v, want %v", outage, ninth, gap, want)
		}
	}
}

// change makes one of the changes that a sender must notice.
func (b *bubble) change(kind, tenant string, id int64) {
	var err error
	if kind == "deleted" {
		err = b.Delete(b.t.Context(), tenant, id)
	} else {
		_, err = b.Update(b.t.Context(), tenant, id, func(w *registry.Webhook) error { w.Endpoint = slowURL("new", 0); return nil })
	}
	queuetest.Check(b.t, err)
}

func TestTimeToNoticeAChange(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		for _, kind := range []string{"replaced", "deleted"} {
			for _, noticed := range []time.Duration{1900 * time.Millisecond, 2001 * time.Millisecond} {
				id := b.add("shop", 0, 0)
				b.exec(`UPDATE leases SET node_id = $2 WHERE webhook_id = $1`, id, b.node.ID)
				var sender sync.WaitGroup
				sender.Go(func() {
					time.Sleep(noticed)
					b.exec(`UPDATE leases SET seen_revision = revision WHERE webhook_id = $1`, id)
				})
				start := time.Now()
				b.change(kind, "shop", id)
				if took := time.Since(start); min(noticed, 2*time.Second) > took || took > min(noticed+50*time.Millisecond, 2*time.Second) {
					t.Errorf("%s, and noticed after %v: the call took %v", kind, noticed, took)
				}
				sender.Wait()
			}
		}

		d := newDispatcher(b.DB, b.node)
		for age, want := range map[time.Duration]bool{2*time.Second - time.Millisecond: true, 2 * time.Second: false} {
			if d.looked.Store(new(time.Now().Add(-age))); d.maySend() != want {
				t.Errorf("having looked %v ago, maySend is %v", age, !want)
			}
		}
	})
}

func TestTimeForRequestsToAnOldEndpoint(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		defer b.send()()
		for _, kind := range []string{"replaced", "deleted"} {
			for left, want := range map[time.Duration]int{2*time.Second - time.Millisecond: 1, 2*time.Second + time.Millisecond: 0} {
				name := fmt.Sprint(kind, left)
				id := b.add(name, 5*time.Second+left, 1)
				time.Sleep(5 * time.Second)
				b.change(kind, name, id)
				time.Sleep(3 * time.Second)
				if begun, ended := b.requests(name); begun != 1 || ended != want {
					t.Errorf("%s with %v to go: %d of %d requests were answered, want %d of 1", kind, left, ended, begun, want)
				}
			}
		}
		var attempts []int
		for _, d := range append(b.List(1, "delivered"), b.List(2, "delivered")...) {
			attempts = append(attempts, d.Attempts)
		}
		if resent, _ := b.requests("new"); resent != 1 || !slices.Equal(attempts, []int{1, 1}) {
			t.Errorf("the new endpoint got %d requests, and the deliveries took %v attempts", resent, attempts)
		}
	})
}

func TestABatchThatIsTooLargeIsSplitAtNoCost(t *testing.T) {
	for _, ordered := range []bool{false, true} {
		inBubble(t, func(t *testing.T, b *bubble) {
			id := b.add("small", 0, 1500, func(d *registry.Draft) { d.BatchSize, d.Ordered, d.RetrySchedule = 500, ordered, []int{} })
			defer b.send()()
			time.Sleep(time.Second)
			begun, accepted := b.requests("small")
			mostRefused := 50
			if !ordered { // requests in flight together are refused together, at each of the few sizes on the way down
				mostRefused += 4 * defaultConcurrency
			}
			if delivered := len(b.List(id, "delivered")); delivered != 1500 || accepted > 150 || begun-accepted > mostRefused {
				t.Errorf("ordered %v: %d were delivered, by %d of %d requests", ordered, delivered, accepted, begun)
			}
		})
	}
}

func TestABatchHoldsAboutAMebibyteAtMost(t *testing.T) {
	const payloadBytes = 100 << 10
	p := page{items: slices.Repeat([]queue.Item{{Body: make([]byte, payloadBytes)}}, 1000)}
	grown := batchLimit(maxBatchBytes - 1)
	grown.grow()
	for _, limit := range []batchLimit{0, grown} {
		if taken := len(p.take(1000, limit)); taken != 10 {
			t.Errorf("under the limit %d, a batch has %d payloads of 100 KiB", limit, taken)
		}
	}
}

func TestEventsThatWaitForHistoryAreMeasured(t *testing.T) {
	inBubble(t, func(t *testing.T, b *bubble) {
		b.exec(`UPDATE chain SET ledger = 5`)
		b.add("shop", 0, 3, func(d *registry.Draft) { d.Ordered, d.StartLedger = true, 1 })
		defer b.send()()
		time.Sleep(30 * time.Second) // its sender has ended
		if depths, err := queue.Depths(t.Context(), b.DB); err != nil || len(depths) != 1 || depths[0].Queued != 3 {
			t.Errorf("the queue measures %+v, with the error %v", depths, err)
		}
	})
}
