package backfill

import (
	"context"
	"errors"
	"slices"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// matchesPerStep keeps a transaction short. A step always ends with a whole ledger.
const matchesPerStep = 1000

// task is whoever wants the matches of past ledgers: a webhook or a list.
type task interface {
	// plan says what to look for in this turn. It is nil if the task has to wait.
	plan(ctx context.Context, head chain.Head) (*search, error)
	// store takes the matches of a step, and reports whether it has room for another.
	// It returns registry.ErrBackfillMoved if the task has changed or ended meanwhile.
	store(ctx context.Context, tx *db.Tx, writer *queue.Writer, s step) (more bool, err error)
	// Explain stores why the task cannot go on for now.
	Explain(ctx context.Context, database *db.DB, problem string) error
}

// search is what a turn looks for.
type search struct {
	filter    *filter.Filter
	narrowing *filter.Filter // a second that matches must meet, or nil
	pick      lists.Pick
	last      uint32 // the last ledger to read
	live      bool   // it stands in for live matching, and so passes over gaps
}

// step is the matches of the ledgers from one up to next, which is not included.
type step struct {
	from, next uint32
	cursor     uint32 // the chain's, which is locked
	found      []indexer.Event
}

// jobKey names a task from turn to turn.
type jobKey struct {
	kind string // webhook or list
	id   int64  // that one's
	part int64  // which of a webhook's backfills
}

// job is a task during one turn.
type job struct {
	task
	*search // nil once it can go no further
	key     jobKey
	problem string // as stored
	next    uint32
	found   []indexer.Event

	advanced bool
}

func (j *job) halted() bool { return j.search == nil }

// runningJobs returns a job for each task that is under way.
func runningJobs(ctx context.Context, hooks *registry.Store) (jobs []*job, err error) {
	filling, err := lists.Filling(ctx, hooks.DB)
	if err != nil {
		return nil, err
	}
	for _, list := range filling {
		jobs = append(jobs, &job{task: listTask{list, hooks}, key: jobKey{"list", list.ID, 0}, problem: list.Error, next: list.NextLedger})
	}
	running, err := registry.RunningBackfills(ctx, hooks.DB)
	for _, b := range running {
		jobs = append(jobs, &job{task: &webhookTask{Backfill: b, hooks: hooks}, key: jobKey{"webhook", b.WebhookID, b.ID}, problem: b.Error, next: b.NextLedger})
	}
	return jobs, err
}

// commit stores what the jobs have found, and moves them on to ledger next.
// It halts those that have no more room, or that were changed meanwhile.
func commit(ctx context.Context, database *db.DB, jobs []*job, next uint32) error {
	if jobs = slices.DeleteFunc(slices.Clone(jobs), (*job).halted); len(jobs) == 0 {
		return nil
	}
	more := make([]bool, len(jobs))
	err := database.Write(ctx, func(tx *db.Tx) error {
		head, err := chain.Lock(ctx, tx)
		if err != nil {
			return err
		}
		var writer queue.Writer
		for i, j := range jobs {
			more[i], err = j.store(ctx, tx, &writer, step{from: j.next, next: next, cursor: head.Ledger, found: j.found})
			if err != nil && !errors.Is(err, registry.ErrBackfillMoved) {
				return err
			}
		}
		return writer.Finish(ctx, tx)
	})
	if err != nil {
		return err
	}
	for i, j := range jobs {
		if j.next, j.problem, j.found, j.advanced = next, "", nil, true; !more[i] {
			j.search = nil
		}
	}
	return nil
}
