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
)

// Reading from a source saves its progress this often, and makes way for others after this long.
const (
	saveInterval = time.Second
	turnTime     = 10 * time.Second
)

var errTurnOver = errors.New("the turn is over")

// advance moves on those of a group that have room.
func (r Runner) advance(ctx context.Context, group []*job) error {
	head, err := chain.Read(ctx, r.Hooks.DB)
	if err != nil {
		return err
	}
	for _, j := range group {
		if err := j.prepare(ctx, r.Hooks, head.Passphrase); err != nil {
			return err
		}
	}
	jobs := slices.DeleteFunc(slices.Clone(group), (*job).halted)
	if len(jobs) == 0 {
		return nil
	}
	indexed, err := indexedSpans(ctx, r.Hooks.DB)
	if err != nil {
		return err
	}
	last, inIndex := runFrom(jobs[0].NextLedger, indexed)
	if !inIndex {
		return r.fromSources(ctx, head.Cursor, jobs, last)
	}
	for _, j := range jobs {
		// If retention overtakes a job, its next turn goes to the sources.
		if err := r.fromIndex(ctx, j, min(last, j.ToLedger)); err != nil && !errors.Is(err, events.ErrPruned) {
			return err
		}
	}
	return nil
}

// halted reports whether the job can queue no more: its webhook has enough waiting, or it has been ended.
func (j *job) halted() bool { return j.room <= 0 }

func (r Runner) fromIndex(ctx context.Context, j *job, last uint32) error {
	query := events.Query{Filter: j.filter, FromLedger: j.NextLedger, ToLedger: last, Limit: matchesPerStep, Complete: true}
	for {
		page, err := events.Find(ctx, r.Hooks.DB, query)
		if err != nil {
			return err
		}
		for _, event := range page.Events {
			j.add(event)
		}
		if !page.HasMore {
			return commit(ctx, r.Hooks.DB, []*job{j}, query.ToLedger+1)
		}
		query.After, query.ToLedger = &page.Next, max(page.Next.Ledger, j.NextLedger) // only finish this ledger
	}
}

func (r Runner) fromSources(ctx context.Context, cursor chain.Cursor, jobs []*job, last uint32) error {
	var matcher filter.Matcher
	for i, j := range jobs {
		matcher.Set(int64(i), j.filter)
		last = min(last, j.ToLedger)
	}
	started, saved, next, found := time.Now(), time.Now(), jobs[0].NextLedger, 0
	var matched []int64
	ours := source.Position{Next: cursor.Ledger + 1}
	copy(ours.Parent[:], cursor.Hash)
	err := r.Source.Read(ctx, ours, next, last, func(ledger indexer.Ledger) error {
		for i := range ledger.Events {
			matched = matcher.Match(matched[:0], &ledger.Events[i])
			for _, which := range matched {
				jobs[which].add(ledger.Events[i])
			}
			found += len(matched)
		}
		if next = ledger.Sequence + 1; found < matchesPerStep && time.Since(saved) < saveInterval {
			return nil
		}
		if err := commit(ctx, r.Hooks.DB, jobs, next); err != nil {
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
	if next > jobs[0].NextLedger { // keep what was read, even if the source then failed
		err = errors.Join(err, commit(ctx, r.Hooks.DB, jobs, next))
	}
	return err
}
