package queue

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
)

type postedNotice struct {
	ID        int64   `db:"id"`
	WebhookID int64   `db:"webhook_id"`
	Tenant    *string `db:"tenant"` // nil if the webhook no longer takes notices
	Kind      string  `db:"kind"`
	Payload   []byte  `db:"payload"`
}

// AddNotices makes deliveries of the notices that have been posted, in their order. Any node may call it.
func AddNotices(ctx context.Context, database *db.DB) error {
	for {
		var waiting bool
		err := database.Get(ctx, &waiting, `SELECT EXISTS (SELECT 1 FROM notices)`)
		if err == nil && waiting {
			err = database.Write(ctx, func(tx *db.Tx) error { return addNotices(ctx, tx) })
		}
		if err != nil {
			return fmt.Errorf("queue notices: %w", err)
		}
		if !waiting {
			return nil
		}
	}
}

func addNotices(ctx context.Context, tx *db.Tx) error {
	if _, err := chain.Lock(ctx, tx); err != nil {
		return err
	}
	var posted []postedNotice
	err := tx.Select(ctx, &posted, `
		SELECT id, n.webhook_id, tenant, kind, payload FROM notices n LEFT JOIN notice_webhooks w ON w.webhook_id = n.webhook_id
		ORDER BY id LIMIT $1`, rowsPerStep)
	if err != nil || len(posted) == 0 {
		return err
	}
	firstID, err := chain.DeliveryIDs.Take(ctx, tx, len(posted))
	if err != nil {
		return err
	}
	var rows newRows
	taken, added := make([]int64, len(posted)), map[int64]int{}
	for i, notice := range posted {
		if taken[i] = notice.ID; notice.Tenant != nil {
			id := firstID + int64(i)
			rows.add(notice.WebhookID, *notice.Tenant, &Item{
				ID: id, Standing: Standing{State: Pending}, CreatedAt: db.Now(), EventID: noticeEventID(id), EventType: notice.Kind, Body: notice.Payload,
			})
			added[notice.WebhookID]++
		}
	}
	if _, err := tx.Exec(ctx, `DELETE FROM notices WHERE id = ANY($1)`, taken); err != nil {
		return err
	}
	if err := rows.insert(ctx, tx); err != nil {
		return err
	}
	return lease.Count(ctx, tx, added)
}

// noticeEventID sorts notices in their order. It lies in ledger 0, which no network has and no rewind forgets.
func noticeEventID(deliveryID int64) string {
	return indexer.EventID{Position: uint32(deliveryID >> 32), Index: uint32(deliveryID)}.String()
}
