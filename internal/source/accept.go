package source

import (
	"context"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/source/backend"
)

// accept decodes a source's copy of the ledger that belongs at a position, or refuses it.
func (m *member) accept(_ context.Context, at Position, raw []byte) (indexer.Ledger, error) {
	ledger, err := indexer.DecodeLedger(raw)
	if err != nil {
		return indexer.Ledger{}, backend.Refuse(at.Next, err)
	}
	return ledger, at.admit(ledger)
}
