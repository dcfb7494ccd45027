package ingest

import (
	"context"
	"sync/atomic"

	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
)

// statusBox passes the source's status to the committer, which stores it for every node's API.
type statusBox struct {
	latest atomic.Pointer[source.Status]
	// changed fires for a new state or error. A new latest ledger rides on the next commit.
	changed chan struct{}
}

func newStatusBox() *statusBox {
	b := &statusBox{changed: make(chan struct{}, 1)}
	b.latest.Store(&source.Status{State: source.Starting})
	return b
}

func (b *statusBox) get() source.Status { return *b.latest.Load() }

func (b *statusBox) set(status source.Status) {
	before := b.latest.Swap(&status)
	if status.State != before.State || status.Error != before.Error {
		select {
		case b.changed <- struct{}{}:
		default:
		}
	}
}

// at is the status as it stands at a cursor, which trails what the source has fetched.
func (b *statusBox) at(cursor uint32) source.Status {
	status := b.get()
	status.Latest = max(status.Latest, cursor)
	switch {
	case status.State != source.Live && status.State != source.CatchingUp:
	case status.Latest-cursor > 1: // one ledger on its way is what live looks like
		status.State = source.CatchingUp
	default:
		status.State = source.Live
	}
	return status
}

func (c *committer) storeStatus(ctx context.Context) error {
	status := c.status.at(c.cursor.Ledger)
	if status == c.stored {
		return nil
	}
	if err := c.DB.Write(ctx, func(tx *db.Tx) error { return c.report(ctx, tx, status) }); err != nil {
		return err
	}
	c.noteStored(status)
	return nil
}

// storeStall keeps a commit that cannot succeed, as over a damaged row, from passing for a quiet network.
func (c *committer) storeStall(ctx context.Context, cause error) {
	status := c.status.at(c.cursor.Ledger)
	status.State, status.Error = source.Stalled, cause.Error()
	if status != c.stored && c.DB.Write(ctx, func(tx *db.Tx) error { return c.report(ctx, tx, status) }) == nil {
		c.noteStored(status)
	}
}

func (c *committer) report(ctx context.Context, tx *db.Tx, status source.Status) error {
	return chain.Report(ctx, tx, c.Node, string(status.State), status.Error, status.Latest)
}

func (c *committer) noteStored(status source.Status) {
	switch {
	case status.State == c.stored.State:
	case status.Error != "":
		c.Log.Warn("ingestion is waiting", "state", status.State, "ledger", c.cursor.Ledger, "error", status.Error)
	case status.State != source.Starting:
		c.Log.Info("ingesting", "state", status.State, "ledger", c.cursor.Ledger, "latest_ledger", status.Latest)
	}
	c.stored = status
}
