package queue

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/include"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Share is the events that go to one webhook, by their indexes in a list.
type Share struct {
	registry.Route
	Events Places
}

// Writer queues the deliveries of one transaction, which holds the chain's lock. The zero value is ready.
type Writer struct {
	parcel parcelWriter
	added  map[int64]int // by webhook
}

// Add queues the shares of up to ParcelSize events, in a lane: Pending, or Ahead of live events.
func (w *Writer) Add(ctx context.Context, tx *db.Tx, lane State, events []*indexer.Event, shares []Share) error {
	var wanted, decoded, withTransaction Places
	for _, share := range shares {
		wanted = wanted.or(share.Events)
		if share.Decode {
			decoded = decoded.or(share.Events)
		}
		if share.Include&include.Transaction != 0 {
			withTransaction = withTransaction.or(share.Events)
		}
	}
	for !wanted.empty() {
		w.parcel.places, w.parcel.labelled, w.parcel.lastLedger = Places{}, map[string]Places{}, 0
		for place := range wanted.all() {
			if err := w.parcel.add(place, events[place], decoded.has(place), withTransaction.has(place)); err != nil {
				return err
			}
			if w.parcel.full() {
				break
			}
		}
		if err := w.store(ctx, tx, lane, shares); err != nil {
			return fmt.Errorf("queue deliveries: %w", err)
		}
		wanted = wanted.without(w.parcel.places)
	}
	return nil
}

// AddFor queues any number of events for one webhook.
func (w *Writer) AddFor(ctx context.Context, tx *db.Tx, lane State, route registry.Route, events []*indexer.Event) error {
	for part := range slices.Chunk(events, ParcelSize) {
		share := Share{Route: route}
		for i := range part {
			share.Events.Add(i)
		}
		if err := w.Add(ctx, tx, lane, part, []Share{share}); err != nil {
			return err
		}
	}
	return nil
}

// Finish marks the webhooks due. It comes last, so that their leases are locked at once, and briefly.
func (w *Writer) Finish(ctx context.Context, tx *db.Tx) error { return lease.Count(ctx, tx, w.added) }

// store writes the parcel in hand, with a run for each share that has events in it.
func (w *Writer) store(ctx context.Context, tx *db.Tx, lane State, shares []Share) error {
	p, total := &w.parcel, 0
	for _, share := range shares {
		total += share.Events.and(p.places).count()
	}
	parcelID, err := chain.DeliveryIDs.Take(ctx, tx, total)
	if err != nil {
		return err
	}
	if w.added == nil {
		w.added = make(map[int64]int, len(shares))
	}
	id, lastID, now := parcelID, parcelID+int64(total)-1, int64(db.Now())
	runs := db.Rows{Into: "runs (id, webhook_id, tenant, parcel_id, lane, decode, include_keys, created_at, members, waiting)"}
	byTenant := map[string]Places{}
	for _, share := range shares {
		members := share.Events.and(p.places)
		if count := members.count(); count > 0 {
			runs.Add(id, share.WebhookID, share.Tenant, parcelID, int64(lane), share.Decode, int64(share.Include), now, members.encode(), int64(count))
			id += int64(count)
			w.added[share.WebhookID] += count
			byTenant[share.Tenant] = byTenant[share.Tenant].or(members)
		}
	}
	labels := db.Rows{Into: "parcel_labels (tenant, label, parcel_id, last_id, members)"}
	for _, tenant := range slices.Sorted(maps.Keys(byTenant)) {
		for label, places := range p.labelled {
			if members := places.and(byTenant[tenant]); !members.empty() {
				labels.Add(tenant, label, parcelID, lastID, members.encode())
			}
		}
	}
	_, err = tx.Exec(ctx, `INSERT INTO parcels (id, last_id, last_ledger, created_at, directory, contents) VALUES ($1, $2, $3, $4, $5, $6)`,
		parcelID, lastID, p.lastLedger, now, p.directory.finish(), p.contents.finish())
	if err != nil {
		return err
	}
	if err := tx.Insert(ctx, &runs); err != nil {
		return err
	}
	return tx.Insert(ctx, &labels)
}
