package queue

import (
	"context"
	"database/sql"

	"github.com/sorohook/sorohook/internal/store/db"
)

// newRows gathers deliveries that become rows, each with a payload of its own.
type newRows struct{ deliveries, payloads db.Rows }

// add adds a row that stands as the item does.
func (n *newRows) add(webhookID int64, tenant string, item *Item) {
	eventType := sql.NullString{String: item.EventType, Valid: item.EventType != ""}
	n.payloads.Add(item.ID, item.ID, item.EventID, int64(item.CreatedAt), item.Body, item.EventXDR, item.Decoded)
	n.deliveries.Add(item.ID, webhookID, tenant, item.ID, item.EventXDR != nil, int64(item.State), int64(item.CreatedAt), item.EventID, eventType)
}

func (n *newRows) insert(ctx context.Context, tx *db.Tx) error {
	n.payloads.Into = "payloads (id, last_delivery_id, event_id, created_at, body, event_xdr, decoded)"
	n.deliveries.Into = "deliveries (id, webhook_id, tenant, payload, decode, state, created_at, event_id, event_type)"
	if err := tx.Insert(ctx, &n.payloads); err != nil {
		return err
	}
	return tx.Insert(ctx, &n.deliveries)
}
