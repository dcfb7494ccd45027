package queue

import (
	"context"
	"database/sql"
	"fmt"
	"slices"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Match is an event and the webhooks that it goes to.
type Match struct {
	Event  *indexer.Event
	Routes []*registry.Route
}

// Enqueue stores a delivery for each route of each match, numbered in that order.
// The caller holds the chain's lock, and marks the webhooks due before it commits.
func Enqueue(ctx context.Context, tx *db.Tx, matches []Match, state State) error {
	count := 0
	for _, match := range matches {
		count += len(match.Routes)
	}
	if count == 0 {
		return nil
	}
	id, err := chain.DeliveryIDs.Take(ctx, tx, count)
	if err != nil {
		return err
	}
	payloads := db.Rows{Into: "payloads (id, last_delivery_id, event_id, event_type, created_at, body, event_xdr)"}
	deliveries := db.Rows{Into: "deliveries (id, webhook_id, tenant, payload_id, decode, state, created_at)"}
	now := int64(db.Now())
	for _, match := range matches {
		event, payloadID := match.Event, id
		body, err := event.AppendPayload(make([]byte, 0, 768))
		if err != nil {
			return err
		}
		var eventXDR []byte
		if slices.ContainsFunc(match.Routes, func(route *registry.Route) bool { return route.Decode }) {
			eventXDR = event.XDR
		}
		for _, route := range match.Routes {
			deliveries.Add(id, route.WebhookID, route.Tenant, payloadID, route.Decode, int64(state), now)
			id++
		}
		payloads.Add(payloadID, id-1, event.ID.String(), eventType(event), now, body, eventXDR)
	}
	if err := tx.Insert(ctx, &payloads); err != nil {
		return fmt.Errorf("store payloads: %w", err)
	}
	if err := tx.Insert(ctx, &deliveries); err != nil {
		return fmt.Errorf("store deliveries: %w", err)
	}
	return nil
}

// eventType is the first topic, if that is a symbol.
func eventType(event *indexer.Event) sql.NullString {
	if len(event.Topics) == 0 {
		return sql.NullString{}
	}
	name, ok := scval.AsSymbol(event.Topics[0])
	return sql.NullString{String: scval.Escape(name), Valid: ok}
}
