package deliver

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// noticePoll finds a notice whose signal was lost.
const noticePoll = 2 * time.Second

// queueNotices makes deliveries of posted notices until ctx ends.
func queueNotices(ctx context.Context, database *db.DB, log *slog.Logger) {
	for more := true; more; {
		posted := database.Watch(db.NoticePosted)
		pause.Retry(ctx, log, "queue notices", func() error { return queue.AddNotices(ctx, database) })
		more = pause.For(ctx, noticePoll, posted)
	}
}

// announce posts the notices that a commit's reports call for, in their order. A healthy webhook costs no query.
func announce(ctx context.Context, tx *db.Tx, reports []*report, result recorded) (err error) {
	for _, r := range reports {
		l := result.held[r.WebhookID]
		tell := func(alarm lease.Alarms, kind registry.NoticeKind, news string) {
			if l.Alarms |= alarm; err == nil {
				_, err = lease.Raise(ctx, tx, l.WebhookID, alarm)
			}
			if err == nil {
				err = registry.Notify(ctx, tx, l.WebhookID, kind, news)
			}
		}
		switch {
		case r.Succeeded() && l.Alarms&(lease.Failing|lease.Failed) != 0 && l.Active: // a straggler's success leaves a failed one failed
			l.Alarms, err = l.Alarms&^(lease.Failing|lease.Failed), registry.NoteSuccess(ctx, tx, l.WebhookID)
		case probing(r.health) && l.Alarms&lease.Failing == 0 && l.Active && r.health.Epoch == l.Epoch:
			tell(lease.Failing, registry.WebhookFailing, fmt.Sprintf("has failed %d attempts in a row. The last error: %.300s", r.health.FailureCount, r.Error))
		}
		if slices.Contains(result.failed, r) {
			l.Active = false
			tell(lease.Failed, registry.WebhookFailed, fmt.Sprintf("has failed, since %s. It queues until it is resumed.", r.failure))
		}
		if result.held[r.WebhookID] = l; err != nil {
			return fmt.Errorf("post notices: %w", err)
		}
	}
	return nil
}
