package deliver

import (
	"context"
	"maps"
	"slices"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// storage is all that senders and the recorder ask of the database.
type storage interface {
	// webhook returns nil for one that is deleted.
	webhook(ctx context.Context, id int64) (*registry.Webhook, error)
	awaitsHistory(ctx context.Context, webhookID int64) (bool, error)
	page(ctx context.Context, ask queue.Ask) (queue.Page, error)
	keepDecoded(ctx context.Context, items []*queue.Item) error
	// record stores reports, but only once for each name of a commit.
	record(ctx context.Context, commit int64, reports []*report) (recorded, error)
}

// recorded is what a commit found out.
type recorded struct {
	held   map[int64]lease.Lease // the reports on any other webhook were dropped
	failed []*report             // those that made their webhook fail
}

// storedQueue is the storage of one node.
type storedQueue struct {
	hooks *registry.Store
	pages *queue.Reader
	node  int64
}

func (q *storedQueue) webhook(ctx context.Context, id int64) (*registry.Webhook, error) {
	found, unreadable, err := q.hooks.ForSending(ctx, []int64{id})
	if err != nil {
		return nil, err
	}
	return found[id], unreadable[id]
}

func (q *storedQueue) awaitsHistory(ctx context.Context, webhookID int64) (bool, error) {
	return registry.AwaitsHistory(ctx, q.hooks.DB, webhookID)
}

func (q *storedQueue) page(ctx context.Context, ask queue.Ask) (queue.Page, error) {
	return q.pages.Read(ctx, ask)
}

func (q *storedQueue) keepDecoded(ctx context.Context, items []*queue.Item) error {
	return queue.KeepDecoded(ctx, q.hooks.DB, items)
}

func (q *storedQueue) record(ctx context.Context, commit int64, reports []*report) (result recorded, err error) {
	latest := map[int64]*report{}
	for _, r := range reports {
		latest[r.WebhookID] = r
	}
	err = q.hooks.DB.Write(ctx, func(tx *db.Tx) error {
		held, err := lease.Hold(ctx, tx, q.node, slices.Collect(maps.Keys(latest)))
		if result = (recorded{held: held}); err != nil {
			return err
		}
		fresh := slices.DeleteFunc(slices.Clone(reports), func(r *report) bool {
			l, found := held[r.WebhookID]
			return !found || l.LastCommit == commit // an earlier try went through, and its answer was lost
		})
		if len(fresh) == 0 {
			return nil
		}
		finished, err := queue.Record(ctx, tx, outcomesOf(fresh, held))
		if err != nil {
			return err
		}
		progress := make([]lease.Progress, 0, len(held))
		for id, l := range held {
			progress = append(progress, lease.Progress{Lease: l, Health: latest[id].health, Finished: finished[id]})
		}
		if err := lease.Settle(ctx, tx, commit, progress); err != nil {
			return err
		}
		if result.failed, err = failWebhooks(ctx, tx, fresh, held); err != nil {
			return err
		}
		return announce(ctx, tx, fresh, result)
	})
	return result, err
}

func outcomesOf(reports []*report, held map[int64]lease.Lease) []*queue.Outcome {
	outcomes := make([]*queue.Outcome, len(reports))
	for i, r := range reports {
		if r.epoch != held[r.WebhookID].Epoch { // the owner's repair brought retries forward, but only those already stored
			r.retryBy(db.Now())
		}
		outcomes[i] = &r.Outcome
	}
	return outcomes
}

// failWebhooks fails the webhooks that reports ask it for, unless their owners have repaired them since.
func failWebhooks(ctx context.Context, tx *db.Tx, reports []*report, held map[int64]lease.Lease) (failed []*report, err error) {
	for _, r := range reports {
		if r.failure == noFailure || r.health.Epoch != held[r.WebhookID].Epoch {
			continue
		}
		wasActive, err := registry.Fail(ctx, tx, r.WebhookID)
		if err != nil {
			return nil, err
		}
		if wasActive {
			failed = append(failed, r)
		}
	}
	return failed, nil
}
