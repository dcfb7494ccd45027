package source

import (
	"cmp"
	"context"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/source/backend"
)

// maxUnconfirmedBytes bounds the XDR of the ledgers that wait together for a quorum.
const maxUnconfirmedBytes = 32 << 20

// readPage yields a page of ledgers that continue the chain from a position, up to
// a ledger. Every ledger that leaves the pool passes its checks here.
func (m *member) readPage(ctx context.Context, at Position, to uint32, yield func(indexer.Ledger) bool) (latest uint32, err error) {
	var (
		waiting              []indexer.Ledger
		weight               int
		refused, unconfirmed error
	)
	release := func() (more bool) {
		more, unconfirmed = m.confirm(ctx, waiting, yield)
		waiting, weight = nil, 0
		return more
	}
	latest, err = m.backend.ReadPage(ctx, at.Next, to, func(raw []byte) bool {
		var ledger indexer.Ledger
		if ledger, refused = m.accept(ctx, at, to, raw); refused != nil {
			return false
		}
		at = at.after(ledger)
		m.lastHeader.Store(&backend.Header{Sequence: ledger.Sequence, Hash: ledger.Hash, ClosedAt: ledger.ClosedAt})
		if m.pool.config.Quorum == 1 {
			return yield(ledger)
		}
		waiting, weight = append(waiting, ledger), weight+len(raw)
		return weight < maxUnconfirmedBytes || release()
	})
	if len(waiting) > 0 {
		release()
	}
	return latest, cmp.Or(unconfirmed, refused, err)
}
