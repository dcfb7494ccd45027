package registry

import (
	"context"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

// maxNoticeWebhooks, of one tenant, bounds what a change costs.
const maxNoticeWebhooks = 100

var errNoticesOnly = Invalid("notices", "such a webhook gets no events, so it takes no filter, start_ledger or replay")

// checkedFilter returns a webhook's filter as it reads back.
func (w *Webhook) checkedFilter(passphrase string) (filter.Spec, error) {
	if !w.Notices {
		return canonicalFilter(w.Filter, passphrase)
	}
	if compiled, err := filter.Compile(w.Filter, passphrase); err != nil || encode(compiled.Spec()) != encode(filter.Spec{}) {
		return filter.Spec{}, errNoticesOnly
	}
	return filter.Spec{}, nil
}

// subscribe makes a webhook one that gets notices. The caller holds the chain's lock.
func subscribe(ctx context.Context, tx *db.Tx, w *Webhook) error {
	count, err := db.Count(ctx, tx, `notice_webhooks WHERE tenant = $1`, w.Tenant)
	if err != nil {
		return err
	}
	if count >= maxNoticeWebhooks {
		return Invalid("notices", "a tenant may have %d such webhooks", maxNoticeWebhooks)
	}
	if _, err := tx.Exec(ctx, `DELETE FROM backfills WHERE webhook_id = $1`, w.ID); err != nil { // with no filter, they would match all
		return err
	}
	_, err = tx.Exec(ctx, `INSERT INTO notice_webhooks (webhook_id, tenant) VALUES ($1, $2)`, w.ID, w.Tenant)
	return err
}

func unsubscribe(ctx context.Context, tx *db.Tx, id int64) error {
	_, err := tx.Exec(ctx, `DELETE FROM notice_webhooks WHERE webhook_id = $1`, id)
	return err
}

// followChange keeps notices in step with a change to a webhook.
func followChange(ctx context.Context, tx *db.Tx, before, w *Webhook) error {
	if w.Status == Active && before.Status != Active {
		if _, err := lease.Clear(ctx, tx, w.ID, lease.Dropping); err != nil {
			return err
		}
	}
	switch {
	case w.Notices && !before.Notices:
		return subscribe(ctx, tx, w)
	case before.Notices && !w.Notices:
		return unsubscribe(ctx, tx, w.ID)
	case w.LastSuccessAt != before.LastSuccessAt: // it was verified
		return NoteSuccess(ctx, tx, w.ID)
	}
	return nil
}
