package events

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
)

// Packed is a ledger ready to store.
type Packed struct {
	sequence     uint32
	events, busy []byte // its row of ledgers
	hashes       []byte // its row of open_terms, or nil if it has no events
	types        []typeKey
}

// Pack does the costly part of storing a ledger, so that it need not happen
// inside a transaction. It is safe for concurrent use, and the result keeps no
// reference to the ledger.
func Pack(ledger indexer.Ledger) Packed {
	packed := Packed{sequence: ledger.Sequence}
	packed.events, packed.busy = encodeLedger(ledger)
	if len(ledger.Events) > 0 {
		packed.hashes, packed.types = encodeList(hashTerms(ledger.Events)), typesOf(ledger.Events)
	}
	return packed
}

// Append stores ledgers, which ascend but may have gaps. Empty ones must be
// among them, to count as covered. The caller holds the chain's lock, and moves
// the cursor to the last of them in the same transaction.
func Append(ctx context.Context, tx *db.Tx, ledgers []Packed) error {
	if len(ledgers) == 0 {
		return nil
	}
	first, last := ledgers[0].sequence, ledgers[len(ledgers)-1].sequence
	spans := db.Rows{Into: "spans (first_ledger, last_ledger, stored_at)"}
	spans.Add(first, last, db.Now())
	events := db.Rows{Into: "ledgers (sequence, events, busy)"}
	hashes := db.Rows{Into: "open_terms (ledger, hashes)"}
	for _, ledger := range ledgers {
		if ledger.hashes != nil {
			hashes.Add(ledger.sequence, ledger.hashes)
		}
		// Either end of a span may become an end of the index, whose header is asked for.
		if ledger.hashes != nil || ledger.sequence == first || ledger.sequence == last {
			events.Add(ledger.sequence, ledger.events, ledger.busy)
		}
	}
	for _, rows := range []*db.Rows{&spans, &events, &hashes, typeRows(ledgers)} {
		if err := tx.Insert(ctx, rows); err != nil {
			return fmt.Errorf("index ledgers %d to %d: %w", first, last, err)
		}
	}
	return sealBefore(ctx, tx, firstOpenLedger(last))
}
