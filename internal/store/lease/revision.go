package lease

import (
	"context"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/store/db"
)

// NoticeTime is the longest that a change waits for its sender to notice it.
// A node that has not looked for changes for as long must start no request.
const NoticeTime = 2 * time.Second

// Revise makes the senders of webhooks drop what they have read, and look again.
func Revise(ctx context.Context, tx *db.Tx, ids ...int64) error {
	if len(ids) > 1 {
		if err := Lock(ctx, tx, ids...); err != nil {
			return err
		}
	}
	tx.Raise(db.WebhookDue)
	_, err := tx.Exec(ctx, `UPDATE leases SET revision = revision + 1, due_at = $2 WHERE webhook_id = ANY($1)`, ids, db.Now())
	return err
}

// SetActive says whether a webhook is sent to.
func SetActive(ctx context.Context, tx *db.Tx, id int64, active bool) error {
	if _, err := tx.Exec(ctx, `UPDATE leases SET active = $2 WHERE webhook_id = $1`, id, active); err != nil {
		return err
	}
	return Revise(ctx, tx, id)
}

// EndWait lets a webhook be sent to at once. Answers to earlier requests cannot put it off again.
func EndWait(ctx context.Context, tx *db.Tx, id int64) error {
	_, err := tx.Exec(ctx, `UPDATE leases SET health_epoch = health_epoch + 1, failing_since = NULL, not_before = NULL WHERE webhook_id = $1`, id)
	if err != nil {
		return err
	}
	return Revise(ctx, tx, id)
}

// AwaitSender waits until a webhook's sender, if it has one, knows of its latest revision.
func AwaitSender(ctx context.Context, database db.Reader, id int64) {
	ctx, cancel := context.WithTimeout(ctx, NoticeTime)
	defer cancel()
	backoff := pause.Backoff{First: time.Millisecond, Longest: 50 * time.Millisecond}
	for {
		var behind bool
		err := database.Get(ctx, &behind, `
			SELECT seen_revision < revision AND EXISTS (SELECT 1 FROM nodes WHERE id = node_id) FROM leases WHERE webhook_id = $1`, id)
		if err != nil || !behind || !pause.For(ctx, backoff.Next(), nil) {
			return // the change is stored either way
		}
	}
}
