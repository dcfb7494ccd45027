// Package backfill queues a webhook's matches from past ledgers: from the index
// where it has them, and from the sources where it does not.
//
// Each step commits its deliveries together with its progress, so a restart
// neither repeats nor skips a ledger.
package backfill

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const (
	maxTurns = 4 // at once
	// A backfill that cannot go on rests, for longer each time.
	minRest = 50 * time.Millisecond
	maxRest = 5 * time.Second
)

// Sources is what a backfill needs of a [source.Pool].
type Sources interface {
	Spans(ctx context.Context, hints ...uint32) ([]source.Span, error)
	Read(ctx context.Context, ours source.Position, from, to uint32, yield func(indexer.Ledger) error) error
}

// Runner runs the backfills of all webhooks.
type Runner struct {
	Hooks  *registry.Store
	Source Sources
	Log    *slog.Logger
}

// schedule is when a backfill may have its next turn.
type schedule struct {
	busy    bool
	readyAt time.Time
	rest    time.Duration
}

// Run gives backfills their turns until ctx ends.
func (r Runner) Run(ctx context.Context) {
	var turns sync.WaitGroup
	defer turns.Wait()
	schedules, ended, active := map[int64]schedule{}, make(chan []*job, maxTurns), 0
	for {
		added := r.Hooks.DB.Watch(db.BackfillAdded)
		var running []registry.Backfill
		if !pause.Retry(ctx, r.Log, "look for backfills", func() (err error) { running, err = registry.RunningBackfills(ctx, r.Hooks.DB); return err }) {
			return
		}
		groups, wait := ready(running, schedules)
		for _, group := range groups[:min(len(groups), maxTurns-active)] {
			for _, job := range group {
				schedules[job.ID] = schedule{busy: true, rest: schedules[job.ID].rest}
			}
			active++
			turns.Go(func() {
				r.turn(ctx, group)
				ended <- group
			})
		}
		select {
		case <-ctx.Done():
			return
		case <-added:
		case <-time.After(wait):
		case group := <-ended:
			active--
			now := time.Now() // one for the group, which keeps it together
			for _, job := range group {
				schedules[job.ID] = schedules[job.ID].after(now, job.advanced)
			}
		}
	}
}

func (s schedule) after(now time.Time, advanced bool) schedule {
	if advanced {
		return schedule{readyAt: now}
	}
	rest := min(max(2*s.rest, minRest), maxRest)
	return schedule{readyAt: now.Add(rest), rest: rest}
}

// ready returns the backfills that may have a turn, longest waiting first, and how soon another may.
// Those that stand at one ledger form a group, and share what is fetched for them.
func ready(running []registry.Backfill, schedules map[int64]schedule) (groups [][]*job, wait time.Duration) {
	slices.SortStableFunc(running, func(a, b registry.Backfill) int { return schedules[a.ID].readyAt.Compare(schedules[b.ID].readyAt) })
	known, groupAt := map[int64]bool{}, map[uint32]int{}
	for _, b := range running {
		known[b.ID] = true
		switch s := schedules[b.ID]; {
		case s.busy:
		case time.Until(s.readyAt) > 0:
			wait = cmp.Or(wait, time.Until(s.readyAt))
		default:
			if _, ok := groupAt[b.NextLedger]; !ok {
				groupAt[b.NextLedger], groups = len(groups), append(groups, nil)
			}
			groups[groupAt[b.NextLedger]] = append(groups[groupAt[b.NextLedger]], &job{Backfill: b})
		}
	}
	maps.DeleteFunc(schedules, func(id int64, _ schedule) bool { return !known[id] })
	return groups, cmp.Or(wait, maxRest)
}

// turn advances a group a little. A fault shows in each webhook's backfill, and the next turn tries again.
func (r Runner) turn(ctx context.Context, group []*job) {
	err := r.advance(ctx, group)
	if err == nil || ctx.Err() != nil {
		return
	}
	problem := err.Error()
	if db.Failed(err) {
		problem = "the database failed"
	}
	for _, job := range group {
		if job.Error != problem {
			r.Log.Warn("backfill is waiting", "webhook", job.WebhookID, "error", errors.Join(err, job.Explain(ctx, r.Hooks.DB, problem)))
		}
	}
}
