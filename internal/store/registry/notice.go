package registry

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

// NoticeKind names a change that notices webhooks are told of.
type NoticeKind string

// The kinds about a webhook. Package ingest has those about the server.
const (
	WebhookFailing   NoticeKind = "webhook.failing"
	WebhookFailed    NoticeKind = "webhook.failed"
	WebhookRecovered NoticeKind = "webhook.recovered"
	WebhookDropped   NoticeKind = "webhook.dropped"
)

// Notice is the payload of a notices webhook.
type Notice struct {
	Kind      NoticeKind `json:"notice"`
	WebhookID *int64     `json:"webhook_id"` // nil if it is about the server
	Message   string     `json:"message"`
	At        time.Time  `json:"at"`
	Test      bool       `json:"test,omitempty"`
}

// NewNotice returns a notice of this moment.
func NewNotice(kind NoticeKind, webhookID *int64, message string) Notice {
	// Go and JavaScript spell all that is printable alike.
	printable := strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, message)
	return Notice{Kind: kind, WebhookID: webhookID, Message: printable, At: time.Now().UTC().Truncate(time.Second)}
}

// Payload is spelled as JSON.stringify would spell it.
func (n Notice) Payload() []byte {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(n) // it has only text, a number and the present time
	return bytes.TrimSpace(text.Bytes())
}

// A notice is posted in the transaction of its change, to a table from which
// queue.AddNotices takes it. Queueing it at once would take the chain's lock
// after a lease's, which is the wrong order.
const postNotice = `INSERT INTO notices (webhook_id, kind, payload) SELECT webhook_id, CAST($1 AS TEXT), CAST($2 AS TEXT) FROM notice_webhooks`

// NotifyAll posts news of the server to every tenant's notices webhooks.
func NotifyAll(ctx context.Context, tx *db.Tx, kind NoticeKind, message string) error {
	tx.Raise(db.NoticePosted)
	_, err := tx.Exec(ctx, postNotice, string(kind), string(NewNotice(kind, nil, message).Payload()))
	return err
}

// Notify posts news of a webhook to its tenant's notices webhooks, unless it is one
// itself. The news is the rest of a sentence that begins with the webhook.
func Notify(ctx context.Context, tx *db.Tx, id int64, kind NoticeKind, news string) error {
	var found []row
	err := tx.Select(ctx, &found, `
		SELECT tenant, settings FROM webhooks w
		WHERE id = $1 AND status <> 'deleted' AND EXISTS (SELECT 1 FROM notice_webhooks n WHERE n.tenant = w.tenant)`, id)
	if err != nil || len(found) == 0 {
		return err
	}
	var subject Settings
	if _ = json.Unmarshal(found[0].Settings, &subject); subject.Notices { // damaged settings cost only the name
		return nil
	}
	called := subject.Host()
	if subject.Name != "" {
		called = subject.Name + ", at " + called
	}
	notice := NewNotice(kind, &id, fmt.Sprintf("Webhook %d (%s) %s", id, called, news))
	tx.Raise(db.NoticePosted)
	_, err = tx.Exec(ctx, postNotice+` WHERE tenant = $3`, string(kind), string(notice.Payload()), found[0].Tenant)
	return err
}

// NoteSuccess tells of a recovery, if a webhook whose lease the caller has locked was failing or has failed.
func NoteSuccess(ctx context.Context, tx *db.Tx, id int64) error {
	if recovered, err := lease.Clear(ctx, tx, id, lease.Failing|lease.Failed); err != nil || !recovered {
		return err
	}
	return Notify(ctx, tx, id, WebhookRecovered, "has recovered.")
}

// NoteDropped tells that retention has removed unsent deliveries of a webhook whose lease the caller
// has locked. Retention goes on doing so at each round, which is no news until the webhook has been active again.
func NoteDropped(ctx context.Context, tx *db.Tx, id int64) error {
	if first, err := lease.Raise(ctx, tx, id, lease.Dropping); err != nil || !first {
		return err
	}
	return Notify(ctx, tx, id, WebhookDropped, "has lost unsent deliveries to --retention, and loses more until it is active. A replay can bring them back.")
}
