package backfill_test

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/ingest/backfill"
	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/queue/queuetest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// slowSources hold the first 1,000 ledgers, and take a fixed time over each answer and each ledger.
type slowSources struct {
	pace   time.Duration
	events map[uint32][]indexer.Event
	reads  atomic.Int32
}

func (s *slowSources) Spans(ctx context.Context, _ ...uint32) ([]source.Span, error) {
	if !pause.For(ctx, s.pace, nil) {
		return nil, ctx.Err()
	}
	return []source.Span{{Oldest: 1, Latest: 1000}}, nil
}

func (s *slowSources) Read(ctx context.Context, _ source.Position, from, to uint32, yield func(indexer.Ledger) error) error {
	s.reads.Add(1)
	for sequence := from; sequence <= to && pause.For(ctx, s.pace, nil); sequence++ {
		if err := yield(indexer.Ledger{Sequence: sequence, Events: s.events[sequence]}); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func newQueue(t *testing.T) *queuetest.Queue {
	return queuetest.New(t, dbtest.Open(t, dbtest.Target(t, db.SQLite)))
}

// replayFrom runs a replay to a new webhook from each of the ledgers, until the test ends.
func replayFrom(t *testing.T, q *queuetest.Queue, sources backfill.Sources, ledgers ...uint32) {
	for _, from := range ledgers {
		queuetest.Check(t, q.Replay(t.Context(), "shop", q.Add(queuetest.Draft("shop", "https://shop.example/")), from, 1000, nil))
	}
	var runner sync.WaitGroup
	runner.Go(func() {
		backfill.Runner{Hooks: q.Store, Source: sources, Log: slog.New(slog.DiscardHandler)}.Run(t.Context())
	})
	t.Cleanup(runner.Wait)
}

func TestSourcesHaveFifteenSecondsToSayWhatTheyHold(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		database := newQueue(t).DB
		if err := backfill.Check(t.Context(), database, &slowSources{pace: 15*time.Second - time.Millisecond}, 1, 2); err != nil {
			t.Errorf("just in time: %v", err)
		}
		err := backfill.Check(t.Context(), database, &slowSources{pace: 15*time.Second + time.Millisecond}, 1, 2)
		if unavailable, ok := errors.AsType[*backfill.UnavailableError](err); !ok || !unavailable.SourcesDown {
			t.Errorf("just too late: got %v, want the sources taken to be down", err)
		}
	})
}

func TestFourRangesAreReadAtOnceInTurnsOfTenSeconds(t *testing.T) {
	// A turn ends with a ledger, and each that ends lets another read begin.
	for pace, want := range map[time.Duration]int32{10*time.Second - time.Millisecond: 4, 10*time.Second + time.Millisecond: 8} {
		synctest.Test(t, func(t *testing.T) {
			sources := &slowSources{pace: pace}
			replayFrom(t, newQueue(t), sources, 100, 200, 300, 400, 500)
			synctest.Wait()
			atFirst := sources.reads.Load()
			time.Sleep(11 * time.Second)
			if later := sources.reads.Load(); atFirst != 4 || later != want {
				t.Errorf("at %v a ledger, %d reads began at once and %d after a ledger, want 4 and %d", pace, atFirst, later, want)
			}
		})
	}
}

func TestReplayPausesAtFiveThousandWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := newQueue(t)
		one := q.Ledger(queuetest.Transfers(queuetest.Token, 1)...).Events
		replayFrom(t, q, &slowSources{pace: time.Second, events: map[uint32][]indexer.Event{1: slices.Repeat(one, 4999), 2: one, 3: one}}, 1)
		time.Sleep(10 * time.Second)
		running, err := registry.RunningBackfills(t.Context(), q.DB)
		if err != nil || len(running) != 1 || running[0].Queued != 5000 || running[0].NextLedger != 3 {
			t.Errorf("got %+v and %v, want 5,000 queued and ledger 3 still to come", running, err)
		}
	})
}
