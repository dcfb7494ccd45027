package indexer

import (
	"slices"
	"time"

	"github.com/sorohook/sorohook/internal/soroban/closemeta"
)

// Ledger is a closed ledger, reduced to its place in the chain and its events.
type Ledger struct {
	Sequence uint32
	Hash     [32]byte
	Parent   [32]byte // the hash of the ledger before
	ClosedAt time.Time
	Protocol uint32
	Events   []Event // in the order of their ids
}

// DecodeLedger reads one XDR LedgerCloseMeta, and checks that its header hashes
// to the hash that it states. The result keeps no reference to raw.
func DecodeLedger(raw []byte) (Ledger, error) {
	var ledger Ledger
	err := closemeta.Visit(raw, func(meta *closemeta.Ledger) error {
		events := make([]Event, 0, len(meta.Events))
		for index, found := range meta.Numbered() {
			event := mustParseEvent(slices.Clone(found.XDR))
			event.ID = EventID{Ledger: meta.Sequence, Position: found.Position, Index: index}
			event.TxHash, event.ClosedAt = meta.Transactions[found.Transaction].Hash(), meta.ClosedAt
			events = append(events, event)
		}
		ledger = Ledger{meta.Sequence, meta.Hash, meta.Parent, meta.ClosedAt, meta.Protocol, events}
		return nil
	})
	return ledger, err
}
