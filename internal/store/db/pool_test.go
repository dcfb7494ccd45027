package db_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

// holders keep connections busy.
type holders struct {
	t       *testing.T
	finish  chan struct{}
	running sync.WaitGroup
}

func newHolders(t *testing.T) *holders { return &holders{t: t, finish: make(chan struct{})} }

// hold begins snapshots that last until release, and returns how many got a connection.
func (h *holders) hold(ctx context.Context, database *db.DB, snapshots int) int {
	var begun atomic.Int32
	for range snapshots {
		h.running.Go(func() {
			if err := database.Snapshot(ctx, func(db.Reader) error { begun.Add(1); <-h.finish; return nil }); err != nil {
				h.t.Error(err)
			}
		})
	}
	synctest.Wait() // which outlasts any wait on a socket
	return int(begun.Load())
}

func (h *holders) release() {
	close(h.finish)
	h.running.Wait()
}

func TestNobodyTakesAllTheConnections(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		synctest.Test(t, func(t *testing.T) {
			ctx, database, busy := t.Context(), dbtest.Open(t, target), newHolders(t)
			defer busy.release()
			share := busy.hold(db.WithTenant(ctx, "greedy"), database.ForRequests(), 50)
			if share < 2 || share > 8 || busy.hold(db.WithTenant(ctx, "modest"), database.ForRequests(), 1) != 1 {
				t.Errorf("one tenant has %d connections, and another must get one", share)
			}
			busy.hold(ctx, database.ForRequests(), 50)
			if got := busy.hold(ctx, database, 3); got != 3 {
				t.Errorf("beside a flood of requests, work got %d connections", got)
			}
		})
	})
}

func TestConnectionsAreBoundedAndOneIsTheHeartbeats(t *testing.T) {
	t.Parallel()
	target := dbtest.Target(t, db.Postgres)
	for _, limit := range []int{2, 4, 5, db.DefaultConnections} {
		synctest.Test(t, func(t *testing.T) {
			ctx, busy := t.Context(), newHolders(t)
			database := dbtest.OpenWith(t, target, db.Options{Connections: limit})
			defer busy.release()
			held := busy.hold(ctx, database, 20) + busy.hold(ctx, database.ForRequests(), 20)
			if busy.hold(ctx, database.ForHeartbeat(), 2) != 1 {
				t.Errorf("of %d connections, the heartbeat has not exactly one", limit)
			}
			listener := min(limit/5, 1)
			if held+1+listener != limit {
				t.Errorf("of %d connections, work and requests hold %d", limit, held)
			}
		})
	}
}

// lines receives what is logged.
type lines chan string

func (l lines) Write(line []byte) (int, error) { l <- string(line); return len(line), nil }

func TestStarvedWorkIsReported(t *testing.T) {
	t.Parallel()
	target := dbtest.Target(t, db.Postgres)
	synctest.Test(t, func(t *testing.T) {
		ctx, busy, log := t.Context(), newHolders(t), make(lines, 10)
		database := dbtest.OpenWith(t, target, db.Options{Log: slog.New(slog.NewTextHandler(log, nil))})
		busy.hold(ctx, database, 20)
		time.Sleep(4900 * time.Millisecond)
		if err := database.ForRequests().Ready(ctx); err != nil {
			t.Errorf("within five seconds: %v", err)
		}
		time.Sleep(200 * time.Millisecond)
		if err := database.ForRequests().Ready(ctx); !errors.Is(err, db.ErrStarved) || len(log) != 1 || !strings.Contains(<-log, "--db-connections") {
			t.Errorf("after five seconds: %v, and not one line of advice", err)
		}
		busy.release()
		if err := database.ForRequests().Ready(ctx); err != nil {
			t.Errorf("once served: %v", err)
		}
	})
}

func TestOneStatementAfterAnotherKeepsToOneServerProcess(t *testing.T) {
	target := dbtest.Target(t, db.Postgres)
	synctest.Test(t, func(t *testing.T) {
		database, busy := dbtest.Open(t, target), newHolders(t)
		opened := busy.hold(t.Context(), database, 3)
		busy.release()
		processes := map[int]bool{}
		for range opened {
			var process int
			if err := database.Get(t.Context(), &process, `SELECT pg_backend_pid()`); err != nil {
				t.Fatal(err)
			}
			processes[process] = true
		}
		if opened != 3 || len(processes) != 1 {
			t.Errorf("of %d connections, %d were used", opened, len(processes))
		}
	})
}
