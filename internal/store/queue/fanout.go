package queue

import (
	"context"
	"maps"
	"slices"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const (
	// matchesPerFlush bounds memory when one ledger matches a great many webhooks.
	matchesPerFlush = 2048
	// matchesPerCommit keeps a transaction short, so that other writers get their turn.
	matchesPerCommit = 2000
)

// Fanout queues the events of new ledgers for the webhooks that they match.
// The zero value is ready. It is not safe for concurrent use.
type Fanout struct{ router registry.Router }

// Prepare loads changed filters ahead of Consume, which then holds its lock for less time.
func (f *Fanout) Prepare(ctx context.Context, database db.Reader, passphrase string) error {
	return f.router.Sync(ctx, database, passphrase)
}

// Consume queues the deliveries of one or more of the ledgers, from the first,
// and returns how many ledgers that was. The caller holds the chain's lock.
func (f *Fanout) Consume(ctx context.Context, tx *db.Tx, passphrase string, ledgers []indexer.Ledger) (taken int, err error) {
	if err := f.router.Sync(ctx, tx, passphrase); err != nil {
		return 0, err
	}
	found, total := matches{routes: map[int64]*registry.Route{}}, 0
	for ; taken < len(ledgers) && total < matchesPerCommit; taken++ {
		for i := range ledgers[taken].Events {
			total += found.add(&f.router, &ledgers[taken].Events[i])
			if len(found.webhookIDs) >= matchesPerFlush {
				if err := found.flush(ctx, tx); err != nil {
					return 0, err
				}
			}
		}
	}
	if err := found.flush(ctx, tx); err != nil {
		return 0, err
	}
	return taken, registry.MarkDue(ctx, tx, slices.Collect(maps.Keys(found.routes)))
}

// matches are those of one transaction.
type matches struct {
	events     []*indexer.Event // those not yet stored
	ends       []int            // where each event's webhooks end in webhookIDs
	webhookIDs []int64
	routes     map[int64]*registry.Route
}

func (m *matches) add(router *registry.Router, event *indexer.Event) (matched int) {
	before := len(m.webhookIDs)
	if m.webhookIDs = router.Match(m.webhookIDs, event); len(m.webhookIDs) > before {
		m.events, m.ends = append(m.events, event), append(m.ends, len(m.webhookIDs))
	}
	return len(m.webhookIDs) - before
}

func (m *matches) flush(ctx context.Context, tx *db.Tx) error {
	if err := m.loadRoutes(ctx, tx); err != nil {
		return err
	}
	var routed []Match
	start := 0
	for i, event := range m.events {
		match := Match{Event: event}
		for _, id := range m.webhookIDs[start:m.ends[i]] {
			if route := m.routes[id]; route != nil && route.LiveFrom <= event.ID.Ledger {
				match.Routes = append(match.Routes, route)
			}
		}
		if start = m.ends[i]; match.Routes != nil {
			routed = append(routed, match)
		}
	}
	m.events, m.ends, m.webhookIDs = m.events[:0], m.ends[:0], m.webhookIDs[:0]
	return Enqueue(ctx, tx, routed, Pending)
}

func (m *matches) loadRoutes(ctx context.Context, tx *db.Tx) error {
	var unknown []int64
	for _, id := range m.webhookIDs {
		if _, known := m.routes[id]; !known {
			m.routes[id] = nil // and so it stays, if the webhook is gone
			unknown = append(unknown, id)
		}
	}
	if unknown == nil {
		return nil
	}
	routes, err := registry.Routes(ctx, tx, unknown)
	for i := range routes {
		m.routes[routes[i].WebhookID] = &routes[i]
	}
	return err
}
