package ingest

import (
	"context"
	"sync/atomic"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
)

// Index tells the sources what a database holds. It implements [source.Index].
type Index struct {
	DB       *db.DB
	searched atomic.Bool
}

// Hash returns a ledger's hash, or zero if that is not known.
func (x *Index) Hash(ctx context.Context, sequence uint32) ([32]byte, error) {
	return events.Hash(ctx, x.DB, sequence)
}

// HasFeeEvents reports whether any ledger that was ever indexed had them.
func (x *Index) HasFeeEvents(ctx context.Context) (bool, error) {
	head, err := chain.Read(ctx, x.DB)
	if err != nil || head.FeeEvents || x.searched.Load() {
		return head.FeeEvents, err
	}
	// The first release made no note of them.
	fees, err := filter.Compile(filter.Spec{Contracts: []string{"native"}, Events: []string{"fee"}}, head.Passphrase)
	if err != nil {
		return false, err
	}
	page, err := events.Find(ctx, x.DB, events.Query{Filter: fees, Descending: true, Limit: 1})
	if err != nil || len(page.Events) == 0 {
		x.searched.Store(err == nil)
		return false, err
	}
	return true, x.DB.Write(ctx, func(tx *db.Tx) error { return chain.NoteFeeEvents(ctx, tx) })
}
