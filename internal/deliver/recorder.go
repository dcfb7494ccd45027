package deliver

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// gatherTime is how long a report waits for others, if its sender can go on meanwhile.
// Each commit rewrites the last page of every queue's indexes, so fewer cost less.
const gatherTime = 50 * time.Millisecond

// report is what a sender wants stored.
type report struct {
	queue.Outcome
	epoch    int64 // of the webhook's health when the request began
	health   registry.Health
	failure  string // why this outcome fails the webhook, if it does
	revision int64  // of the webhook, as the sender knew it
	inbox    *inbox
}

func (r *report) retryBy(t db.Time) {
	for i := range r.Verdicts {
		r.Verdicts[i].NextAttemptAt = min(r.Verdicts[i].NextAttemptAt, t)
	}
}

// recorder commits reports in the order in which they came, many at a time.
type recorder struct {
	*crew
	mu      sync.Mutex
	waiting []*report
	wake    signal
	hurry   signal
}

func newRecorder(c *crew) *recorder { return &recorder{crew: c, wake: newSignal(), hurry: newSignal()} }

// add queues a report. An urgent one is committed as soon as can be, with all before it.
func (r *recorder) add(added *report, urgent bool) {
	r.mu.Lock()
	r.waiting = append(r.waiting, added)
	r.mu.Unlock()
	r.wake.raise()
	if urgent {
		r.hurry.raise()
	}
}

func (r *recorder) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.wake:
		}
		select {
		case <-ctx.Done():
			return
		case <-r.hurry:
		case <-time.After(gatherTime):
		}
		r.mu.Lock()
		reports := r.waiting
		r.waiting = nil
		r.mu.Unlock()
		if len(reports) > 0 && !pause.Retry(ctx, r.Log, "record attempts", func() error { return r.commit(ctx, reports) }) {
			return
		}
	}
}

func (r *recorder) commit(ctx context.Context, reports []*report) error {
	latest := map[int64]*report{}
	for _, report := range reports {
		latest[report.WebhookID] = report
	}
	var epochs map[int64]int64
	var failed []*report
	err := r.Hooks.DB.Write(ctx, func(tx *db.Tx) (err error) {
		if epochs, err = registry.Hold(ctx, tx, r.node.ID, slices.Collect(maps.Keys(latest))); err != nil {
			return err
		}
		for id := range epochs {
			if err := registry.SaveHealth(ctx, tx, id, latest[id].health); err != nil {
				return err
			}
		}
		failed, err = store(ctx, tx, reports, epochs)
		return err
	})
	if err != nil {
		return err
	}
	for _, report := range failed {
		r.Log.Warn("webhook failed, and queues until it is made active again", "webhook", report.WebhookID, "reason", report.failure)
		report.inbox.revised.Store(true) // its sender may have read it as active meanwhile
	}
	for id, report := range latest {
		if _, held := epochs[id]; !held {
			report.inbox.revised.Store(true) // so that its sender finds the lease gone
		}
	}
	for _, report := range reports {
		report.inbox.recorded.Add(1)
	}
	for _, report := range latest {
		report.inbox.wake.raise()
	}
	return nil
}

// store writes the reports on the webhooks that have epochs, and returns those that failed one.
func store(ctx context.Context, tx *db.Tx, reports []*report, epochs map[int64]int64) (failed []*report, err error) {
	outcomes := make([]*queue.Outcome, 0, len(reports))
	for _, report := range reports {
		epoch, held := epochs[report.WebhookID]
		if !held {
			continue
		}
		if report.epoch != epoch { // the owner's repair brought retries forward, but only those already stored
			report.retryBy(db.Now())
		}
		outcomes = append(outcomes, &report.Outcome)
		if report.failure == "" {
			continue
		}
		done, err := registry.Fail(ctx, tx, report.WebhookID, report.health.Epoch)
		if err != nil {
			return nil, err
		}
		if done {
			failed = append(failed, report)
		}
	}
	return failed, queue.Record(ctx, tx, outcomes)
}
