// Package fanout queues the events of new ledgers for the webhooks that they match.
package fanout

import (
	"cmp"
	"context"
	"slices"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// workPerCommit keeps a transaction short, so that other writers get their turn.
// A matched event counts for one, and so do a webhook's share of a parcel and an announced member.
const workPerCommit = 4000

// Fanout remembers filters and lists between commits, so it must not outlive the database's identity.
// The zero value is ready. It is not safe for concurrent use.
type Fanout struct {
	MaxAddresses registry.AddressLimit

	router router
}

// Prepare loads changed filters and lists ahead of Consume, which then holds its lock for less time.
func (f *Fanout) Prepare(ctx context.Context, database db.Reader, passphrase string) error {
	return f.router.sync(ctx, database, passphrase)
}

// Consume queues the deliveries of one or more of the ledgers, from the first,
// and returns how many ledgers that was. The caller holds the chain's lock.
func (f *Fanout) Consume(ctx context.Context, tx *db.Tx, passphrase string, ledgers []indexer.Ledger) (taken int, err error) {
	if err := f.router.sync(ctx, tx, passphrase); err != nil {
		return 0, err
	}
	found := matches{router: &f.router, places: map[int64]*queue.Places{}}
	for ; taken < len(ledgers) && found.work < workPerCommit; taken++ {
		if err := f.follow(ctx, tx, passphrase, &found, &ledgers[taken]); err != nil {
			return 0, err
		}
		for i := range ledgers[taken].Events {
			if found.add(&ledgers[taken].Events[i]); len(found.events) == queue.ParcelSize {
				if err := found.flush(ctx, tx); err != nil {
					return 0, err
				}
			}
		}
	}
	if err := found.flush(ctx, tx); err != nil {
		return 0, err
	}
	return taken, found.writer.Finish(ctx, tx)
}

// follow gives lists the members that a ledger announces, before it is matched: a new contract's first events come before its factory's.
func (f *Fanout) follow(ctx context.Context, tx *db.Tx, passphrase string, found *matches, ledger *indexer.Ledger) error {
	announced := f.router.lists.Announced(ledger)
	if announced == nil {
		return nil
	}
	// A list may run out of room, and take its webhooks off live matching only from this ledger on.
	if err := found.flush(ctx, tx); err != nil {
		return err
	}
	if err := f.router.lists.Admit(ctx, tx, f.MaxAddresses, announced); err != nil {
		return err
	}
	found.work += announced.Count()
	return f.router.lists.Sync(ctx, tx, passphrase, &f.router.matcher)
}

// matches are those of one transaction.
type matches struct {
	router *router
	writer queue.Writer
	work   int

	events   []*indexer.Event        // those not yet stored
	places   map[int64]*queue.Places // which of them each group matches
	groupIDs []int64                 // a buffer
}

func (m *matches) add(event *indexer.Event) {
	if m.groupIDs = m.router.matcher.Match(m.groupIDs[:0], event); len(m.groupIDs) == 0 {
		return
	}
	for _, id := range m.groupIDs {
		places := m.places[id]
		if places == nil {
			places = new(queue.Places)
			m.places[id] = places
			m.work += len(m.router.groups[id].webhooks)
		}
		places.Add(len(m.events))
	}
	m.events = append(m.events, event)
	m.work++
}

func (m *matches) flush(ctx context.Context, tx *db.Tx) error {
	if len(m.events) == 0 {
		return nil
	}
	shares, err := m.shares(ctx, tx)
	if err == nil {
		err = m.writer.Add(ctx, tx, queue.Pending, m.events, shares)
	}
	m.events = m.events[:0]
	clear(m.places)
	return err
}

// shares says what each matched webhook gets, unless it is gone or waits for a list.
func (m *matches) shares(ctx context.Context, tx *db.Tx) ([]queue.Share, error) {
	var ids []int64
	for id := range m.places {
		ids = append(ids, m.router.groups[id].webhooks...)
	}
	slices.Sort(ids)
	routes, err := registry.Routes(ctx, tx, ids)
	if err != nil {
		return nil, err
	}
	shares := make([]queue.Share, 0, len(routes))
	for _, id := range ids {
		if route, exists := routes[id]; exists {
			live, _ := slices.BinarySearchFunc(m.events, route.LiveFrom, func(e *indexer.Event, ledger uint32) int {
				return cmp.Compare(e.ID.Ledger, ledger)
			})
			shares = append(shares, queue.Share{Route: route, Events: m.places[m.router.byWebhook[id]].From(live)})
		}
	}
	return shares, nil
}
