package backfill

import (
	"context"
	"errors"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// maxAhead is how many deliveries may be waiting before a backfill pauses.
// One that catches up never does, since live matching would not.
const maxAhead = 5000

// webhookTask queues a backfill's matches.
type webhookTask struct {
	registry.Backfill
	hooks *registry.Store
	route registry.Route
	state queue.State
	room  int // for more deliveries
}

// plan reads the webhook as it is now, and how much room its queue has.
func (t *webhookTask) plan(ctx context.Context, head chain.Head) (*search, error) {
	w, err := t.hooks.Get(ctx, t.Tenant, t.WebhookID)
	if errors.Is(err, registry.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	t.route, t.state = registry.Route{WebhookID: w.ID, Tenant: w.Tenant, Decode: w.Decode || w.Format.IsChat(), Include: w.Include}, queue.Pending
	if t.Initial && w.Ordered {
		t.state = queue.Ahead
	}
	pick, rest := lists.Split(w.Tenant, w.Filter)
	pick.Complete = true
	s := &search{pick: pick, last: head.Ledger, live: t.CatchesUp}
	if s.filter, err = filter.Compile(rest, head.Passphrase); err != nil || t.CatchesUp {
		return s, err
	}
	waiting, err := queue.Backlog(ctx, t.hooks.DB, w.ID, t.state, maxAhead)
	if t.room = maxAhead - waiting; err != nil || t.room <= 0 {
		return nil, err
	}
	s.last = t.ToLedger
	s.narrowing, err = t.Narrowing(ctx, t.hooks.DB, head.Passphrase)
	return s, err
}

func (t *webhookTask) store(ctx context.Context, tx *db.Tx, writer *queue.Writer, s step) (more bool, err error) {
	t.NextLedger = s.from
	if t.CatchesUp {
		err = t.CatchUp(ctx, tx, s.next, s.cursor, len(s.found))
	} else {
		err = t.Advance(ctx, tx, s.next, len(s.found))
	}
	if err != nil {
		return false, err
	}
	found := make([]*indexer.Event, len(s.found))
	for i := range found {
		found[i] = &s.found[i]
	}
	t.room -= len(found)
	return t.room > 0 || t.CatchesUp, writer.AddFor(ctx, tx, t.state, t.route, found)
}
