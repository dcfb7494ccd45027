package deliver

import (
	"context"
	"log/slog"
	"net/http/httptrace"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/deliver/endpoint/guard"
	"github.com/sorohook/sorohook/internal/metrics"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// withStuckConnections keeps each request from getting as far as a socket, which would stop a simulated clock.
func withStuckConnections(t *testing.T) context.Context {
	return httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{ConnectStart: func(_, _ string) { <-t.Context().Done() }})
}

func TestRequestInFlightIsCutOffAfterItsGrace(t *testing.T) {
	url := newGate(t).url
	for name, test := range map[string]struct {
		cause  func(ctx context.Context, q *queuetest.Queue, id int64, stop func()) error
		grace  time.Duration
		cutOff string // rows that show it
	}{
		"its endpoint is replaced": {func(ctx context.Context, q *queuetest.Queue, id int64, _ func()) error {
			_, err := q.Update(ctx, "shop", id, func(w *registry.Webhook) error { w.Endpoint += "/new"; return nil })
			return err
		}, 2 * time.Second, `attempts WHERE error LIKE 'cut off%'`},
		"its webhook is deleted": {func(ctx context.Context, q *queuetest.Queue, id int64, _ func()) error {
			return q.Delete(ctx, "shop", id)
		}, 2 * time.Second, `leases WHERE node_id IS NULL`},
		"the server stops": {func(_ context.Context, _ *queuetest.Queue, _ int64, stop func()) error {
			stop()
			return nil
		}, 10 * time.Second, `attempts WHERE error LIKE 'cut off%'`},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				q := queuetest.New(t, dbtest.Open(t, dbtest.Target(t, db.SQLite)))
				id := q.Add(queuetest.Draft("shop", url))
				q.Emit(queuetest.Transfers(queuetest.Token, 1)...)
				ctx, stop := context.WithCancel(withStuckConnections(t))
				defer stop()
				client := endpoint.NewClient(guard.New(nil), nil) // which refuses the connections once they come unstuck
				config := Config{Hooks: q.Store, Client: client, Metrics: metrics.New(), Log: slog.New(slog.DiscardHandler)}
				var running sync.WaitGroup
				running.Go(func() {
					lease.Run(ctx, lease.Config{DB: q.DB, Log: config.Log}, func(ctx context.Context, node *lease.Node) { Run(ctx, config, node) })
				})
				synctest.Wait()

				limit := time.Now().Add(test.grace)
				queuetest.Check(t, test.cause(t.Context(), q, id, stop))
				countAt := func(moment time.Time, rows string) int {
					time.Sleep(time.Until(moment))
					count, err := db.Count(t.Context(), q.DB, rows)
					if err != nil {
						t.Error(err)
					}
					return count
				}
				before, after := countAt(limit.Add(-time.Millisecond), test.cutOff), countAt(limit.Add(time.Millisecond), test.cutOff)
				if before != 0 || after != 1 {
					t.Errorf("%d were cut off just before %v and %d just after, want 0 and 1", before, test.grace, after)
				}
				if countAt(time.Now(), `deliveries WHERE attempts > 0`) != 0 {
					t.Error("it cost an attempt")
				}
				stop()
				running.Wait()
			})
		})
	}
}
