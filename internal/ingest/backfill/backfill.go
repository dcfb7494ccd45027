// Package backfill goes through past ledgers, to queue a webhook's matches or to fill
// a list: from the index where it has them, and from the sources where it does not.
//
// Each step commits its results together with its progress, so a restart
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
	// maxGroup keeps a turn shorter than a ledger, or those that chase the cursor would never reach it.
	maxGroup = 1000
	// A backfill that cannot go on rests, for longer each time.
	minRest = 50 * time.Millisecond
	maxRest = 5 * time.Second
)

// Sources is what a backfill needs of a [source.Pool].
type Sources interface {
	Spans(ctx context.Context, hints ...uint32) ([]source.Span, error)
	Read(ctx context.Context, ours source.Position, from, to uint32, yield func(indexer.Ledger) error) error
}

// Runner runs the backfills of all webhooks and lists.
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
	schedules, ended, active := map[jobKey]schedule{}, make(chan []*job, maxTurns), 0
	for {
		added := r.Hooks.DB.Watch(db.BackfillAdded)
		var running []*job
		if !pause.Retry(ctx, r.Log, "look for backfills", func() (err error) { running, err = runningJobs(ctx, r.Hooks); return err }) {
			return
		}
		groups, wait := ready(running, schedules)
		for _, group := range groups[:min(len(groups), maxTurns-active)] {
			for _, job := range group {
				schedules[job.key] = schedule{busy: true, rest: schedules[job.key].rest}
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
				schedules[job.key] = schedules[job.key].after(now, job.advanced)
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
func ready(running []*job, schedules map[jobKey]schedule) (groups [][]*job, wait time.Duration) {
	slices.SortStableFunc(running, func(a, b *job) int { return schedules[a.key].readyAt.Compare(schedules[b.key].readyAt) })
	known, groupAt := map[jobKey]bool{}, map[uint32]int{}
	for _, j := range running {
		known[j.key] = true
		switch s := schedules[j.key]; {
		case s.busy:
		case time.Until(s.readyAt) > 0:
			wait = cmp.Or(wait, time.Until(s.readyAt))
		default:
			if at, ok := groupAt[j.next]; !ok || len(groups[at]) == maxGroup {
				groupAt[j.next], groups = len(groups), append(groups, nil)
			}
			groups[groupAt[j.next]] = append(groups[groupAt[j.next]], j)
		}
	}
	maps.DeleteFunc(schedules, func(key jobKey, _ schedule) bool { return !known[key] })
	return groups, cmp.Or(wait, maxRest)
}

// turn advances a group a little.
func (r Runner) turn(ctx context.Context, group []*job) {
	if err := r.advance(ctx, group); err != nil {
		for _, j := range group {
			if !j.halted() {
				r.halt(ctx, j, err)
			}
		}
	}
}

// halt ends a job's turn with a fault, which shows in its backfill. The next turn tries again.
func (r Runner) halt(ctx context.Context, j *job, err error) {
	j.search = nil
	problem := err.Error()
	if db.Failed(err) {
		problem = "the database failed"
	}
	if j.problem != problem && ctx.Err() == nil {
		r.Log.Warn("backfill is waiting", j.key.kind, j.key.id, "error", errors.Join(err, j.Explain(ctx, r.Hooks.DB, problem)))
	}
}
