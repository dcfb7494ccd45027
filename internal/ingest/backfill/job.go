package backfill

import (
	"context"
	"errors"
	"slices"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const (
	// maxAhead is how many deliveries may be waiting before a backfill pauses.
	maxAhead = 5000
	// matchesPerStep keeps a transaction short. A step always ends with a whole ledger.
	matchesPerStep = 1000
)

// job is a backfill during one turn.
type job struct {
	registry.Backfill
	filter   *filter.Filter
	route    registry.Route
	state    queue.State
	room     int // for more deliveries
	found    []*indexer.Event
	advanced bool
}

// prepare reads the job's webhook as it is now, and how much room its queue has.
func (j *job) prepare(ctx context.Context, store *registry.Store, passphrase string) error {
	w, err := store.Get(ctx, j.Tenant, j.WebhookID)
	if errors.Is(err, registry.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	j.route, j.state = registry.Route{WebhookID: w.ID, Tenant: w.Tenant, Decode: w.Decode, Include: w.Include}, queue.Pending
	if j.Initial && w.Ordered {
		j.state = queue.Ahead
	}
	waiting, err := queue.Backlog(ctx, store.DB, w.ID, j.state, maxAhead)
	if j.room = maxAhead - waiting; err != nil || j.room <= 0 {
		return err
	}
	j.filter, err = filter.Compile(w.Filter, passphrase)
	return err
}

func (j *job) add(event indexer.Event) { j.found = append(j.found, &event) }

// commit queues what the jobs have found, and moves them on to ledger next.
// A job that was cancelled or deleted meanwhile is left with no room.
func commit(ctx context.Context, database *db.DB, jobs []*job, next uint32) error {
	var moved []*job
	err := database.Write(ctx, func(tx *db.Tx) error {
		if _, err := chain.Lock(ctx, tx); err != nil {
			return err
		}
		var writer queue.Writer
		moved = nil
		for _, j := range jobs {
			switch err := j.Advance(ctx, tx, next, len(j.found)); {
			case errors.Is(err, registry.ErrBackfillMoved):
				moved = append(moved, j)
			case err != nil:
				return err
			case len(j.found) > 0:
				if err := writer.AddFor(ctx, tx, j.state, j.route, j.found); err != nil {
					return err
				}
			}
		}
		return writer.Finish(ctx, tx)
	})
	if err != nil {
		return err
	}
	for _, j := range jobs {
		j.NextLedger, j.Error, j.room, j.found, j.advanced = next, "", j.room-len(j.found), nil, true
		if slices.Contains(moved, j) {
			j.room = 0
		}
	}
	return nil
}
