package backfill

import (
	"context"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// listTask fills a list with the members that past ledgers announce.
type listTask struct {
	lists.List
	hooks *registry.Store
}

func (t listTask) plan(ctx context.Context, head chain.Head) (*search, error) {
	if t.RanOutOfRoom() {
		if room, err := t.hooks.MaxAddresses.Room(ctx, t.hooks.DB, t.Tenant); err != nil || room == 0 {
			return nil, err
		}
	}
	compiled, err := filter.Compile(t.Follow.Spec, head.Passphrase)
	return &search{filter: compiled, last: head.Ledger, live: t.NextLedger > t.ToLedger}, err
}

func (t listTask) store(ctx context.Context, tx *db.Tx, _ *queue.Writer, s step) (more bool, err error) {
	return t.Advance(ctx, tx, t.hooks.MaxAddresses, s.found, s.from, s.next)
}
