// Package retention removes old events and deliveries, and what is left of
// deleted webhooks and lists, in steps small enough to run beside live work.
package retention

import (
	"context"
	"log/slog"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const (
	maxInterval = 30 * time.Second
	stepRest    = 5 * time.Millisecond
	// deletedLinger keeps a deleted webhook's row until the ingester has seen that it is deleted.
	deletedLinger = time.Minute
)

// Run cleans up until ctx ends. It keeps things for keep, or for ever if that is 0.
func Run(ctx context.Context, database *db.DB, keep time.Duration, log *slog.Logger) {
	interval := maxInterval
	if keep > 0 {
		interval = min(interval, keep/4)
	}
	for pause.For(ctx, interval, nil) {
		pause.Retry(ctx, log, "clean up", func() error { return Clean(ctx, database, keep, db.Now(), log) })
	}
}

// Clean does one whole round of cleaning up.
func Clean(ctx context.Context, database *db.DB, keep time.Duration, now db.Time, log *slog.Logger) error {
	rest := func() { pause.For(ctx, stepRest, nil) }
	for more := true; more; rest() {
		var err error
		if more, err = lists.Tidy(ctx, database); err != nil {
			return err
		}
	}
	if err := purgeDeleted(ctx, database, now, rest); err != nil || keep == 0 {
		return err
	}
	if err := pruneIndex(ctx, database, now.Add(-keep), rest, log); err != nil {
		return err
	}
	unsent, err := queue.Prune(ctx, database, now.Add(-keep), rest)
	for id, count := range unsent {
		log.Warn("dropped unsent deliveries, since their webhook has not been active within --retention", "webhook", id, "deliveries", count)
	}
	return err
}

func pruneIndex(ctx context.Context, database *db.DB, before db.Time, rest func(), log *slog.Logger) error {
	hold, held, err := lists.HoldBefore(ctx, database, before)
	if held {
		before = hold.StoredAt
		log.Warn("keeping events beyond --retention, since an active webhook on a list has yet to catch up", "webhook", hold.WebhookID, "from_ledger", hold.Ledger)
	}
	for more := true; more && err == nil; rest() {
		more, err = events.Prune(ctx, database, before)
	}
	return err
}

func purgeDeleted(ctx context.Context, database *db.DB, now db.Time, rest func()) error {
	deleted, err := registry.Deleted(ctx, database, now)
	if err != nil {
		return err
	}
	for _, id := range deleted {
		if err := queue.Purge(ctx, database, id, rest); err != nil {
			return err
		}
	}
	if deleted, err = registry.Deleted(ctx, database, now.Add(-deletedLinger)); err != nil || len(deleted) == 0 {
		return err
	}
	return database.Write(ctx, func(tx *db.Tx) error { return registry.Forget(ctx, tx, deleted) })
}
