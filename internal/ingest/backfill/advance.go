package backfill

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/lists"
)

// Reading from a source saves its progress this often, and makes way for others after this long.
const (
	saveInterval = time.Second
	turnTime     = 10 * time.Second
)

var errTurnOver = errors.New("the turn is over")

// advance moves on those of a group that need not wait. They may be several tenants',
// so it returns only a fault that they share, and one's own holds up no other.
func (r Runner) advance(ctx context.Context, group []*job) error {
	head, err := chain.Read(ctx, r.Hooks.DB)
	if err != nil {
		return err
	}
	for _, j := range group {
		if j.search, err = j.plan(ctx, head); err != nil {
			r.halt(ctx, j, err)
		}
	}
	jobs, err := r.passOverNothing(ctx, group)
	if err != nil || len(jobs) == 0 {
		return err
	}
	indexed, err := indexedSpans(ctx, r.Hooks.DB)
	if err != nil {
		return err
	}
	last, inIndex := runFrom(jobs[0].next, indexed)
	if !inIndex {
		return r.fromSources(ctx, head.Cursor, jobs, last)
	}
	for _, j := range jobs {
		// If retention overtakes a job, its next turn goes to the sources.
		if err := r.fromIndex(ctx, j, min(last, j.last)); err != nil && !errors.Is(err, events.ErrPruned) && !errors.Is(err, lists.ErrFilling) {
			r.halt(ctx, j, err)
		}
	}
	return nil
}

// passOverNothing deals with the live jobs that stand past the cursor or in a gap, and returns the others that can go on.
func (r Runner) passOverNothing(ctx context.Context, group []*job) (others []*job, err error) {
	gaps, err := chain.Gaps(ctx, r.Hooks.DB)
	if err != nil {
		return nil, err
	}
	from, next := group[0].next, group[0].next
	for _, gap := range gaps {
		if gap.FromLedger <= from && from <= gap.ToLedger {
			next = gap.ToLedger + 1
		}
	}
	var idle []*job
	for _, j := range group {
		switch {
		case j.halted():
		case from > j.last, j.live && next > from:
			idle = append(idle, j)
		default:
			others = append(others, j)
		}
	}
	return others, commit(ctx, r.Hooks.DB, idle, next)
}

func (r Runner) fromIndex(ctx context.Context, j *job, last uint32) error {
	query := events.Query{Filter: j.filter, FromLedger: j.next, ToLedger: last, Limit: matchesPerStep, Complete: true}
	if j.narrowing != nil {
		query.Filter = lists.Both(j.filter, j.narrowing)
	}
	for {
		page, err := j.pick.Find(ctx, r.Hooks.DB, query)
		if err != nil {
			return err
		}
		if j.found = append(j.found, page.Events...); !page.HasMore {
			return commit(ctx, r.Hooks.DB, []*job{j}, query.ToLedger+1)
		}
		query.After, query.ToLedger = &page.Next, max(page.Next.Ledger, j.next) // only finish this ledger
	}
}

func (r Runner) fromSources(ctx context.Context, cursor chain.Cursor, jobs []*job, last uint32) error {
	var matcher filter.Matcher
	for i, j := range jobs {
		matcher.Set(int64(i), j.filter)
		last = min(last, j.last)
	}
	started, saved, next, found := time.Now(), time.Now(), jobs[0].next, 0
	var matched []int64
	ours := source.Position{Next: cursor.Ledger + 1}
	copy(ours.Parent[:], cursor.Hash)
	err := r.Source.Read(ctx, ours, next, last, func(ledger indexer.Ledger) error {
		for i := range ledger.Events {
			matched = matcher.Match(matched[:0], &ledger.Events[i])
			for _, which := range matched {
				if j := jobs[which]; j.narrowing == nil || j.narrowing.Match(&ledger.Events[i]) {
					j.found, found = append(j.found, ledger.Events[i]), found+1
				}
			}
		}
		if next = ledger.Sequence + 1; found < matchesPerStep && time.Since(saved) < saveInterval {
			return nil
		}
		if err := r.siftAndCommit(ctx, jobs, next); err != nil {
			return err
		}
		if saved, found = time.Now(), 0; slices.ContainsFunc(jobs, (*job).halted) || time.Since(started) > turnTime {
			return errTurnOver
		}
		return nil
	})
	if errors.Is(err, errTurnOver) {
		return nil
	}
	if next > jobs[0].next { // keep what was read, even if the source then failed
		err = errors.Join(err, r.siftAndCommit(ctx, jobs, next))
	}
	return err
}

// siftAndCommit keeps of each job's matches those of its lists' members. A job whose list has begun to fill halts.
func (r Runner) siftAndCommit(ctx context.Context, jobs []*job, next uint32) error {
	for _, j := range jobs {
		if j.halted() {
			continue
		}
		switch kept, err := j.pick.Sift(ctx, r.Hooks.DB, j.found); {
		case errors.Is(err, lists.ErrFilling):
			j.search = nil
		case err != nil:
			return err
		default:
			j.found = kept
		}
	}
	return commit(ctx, r.Hooks.DB, jobs, next)
}
