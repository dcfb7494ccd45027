package ingest

import (
	"context"
	"strings"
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

// currentStatus is the status as it stands at a cursor, which trails what the source has fetched.
func (c *committer) currentStatus(cursor uint32) chain.Status {
	status := c.status.get()
	latest := max(status.Latest, cursor)
	switch {
	case status.State != source.Live && status.State != source.CatchingUp:
	case latest-cursor > 1: // one ledger on its way is what live looks like
		status.State = source.CatchingUp
	default:
		status.State = source.Live
	}
	return chain.Status{State: string(status.State), Error: status.Error, LatestLedger: latest, Warnings: strings.Join(c.Source.Warnings(), "\n")}
}

// storeStatus stores a status that is new, and announces a stall that has lasted.
func (c *committer) storeStatus(ctx context.Context, status chain.Status) error {
	if status != c.stored {
		if err := c.DB.Write(ctx, func(tx *db.Tx) error { return chain.Report(ctx, tx, c.Node, status) }); err != nil {
			return err
		}
		c.noteStored(status)
	}
	if status.Error == "" {
		return nil
	}
	return c.Announce.Stall(ctx, c.DB, c.Node, c.committedAt)
}

// storeStall keeps a commit that cannot succeed, as over a damaged row, from passing for a quiet network.
func (c *committer) storeStall(ctx context.Context, cause error) {
	status := c.currentStatus(c.cursor.Ledger)
	status.State, status.Error = string(source.Stalled), cause.Error()
	_ = c.storeStatus(ctx, status) // the cause is logged, and it is tried again with the commit
}

func (c *committer) noteStored(status chain.Status) {
	switch {
	case status.State == c.stored.State:
	case status.Error != "":
		c.Log.Warn("ingestion is waiting", "state", status.State, "ledger", c.cursor.Ledger, "error", status.Error)
	case status.State != string(source.Starting):
		c.Log.Info("ingesting", "state", status.State, "ledger", c.cursor.Ledger, "latest_ledger", status.LatestLedger)
	}
	c.stored = status
}
