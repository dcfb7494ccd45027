package events

import (
	"context"
	"fmt"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
)

// Packed is a ledger ready to store.
type Packed struct {
	sequence uint32
	events   []byte // its row of ledgers, or nil if it has no events
	hashes   []byte // its row of open_terms
	types    []typeKey
}

// Pack does the costly part of storing a ledger, so that it need not happen
// inside a transaction. It is safe for concurrent use, and the result keeps no
// reference to the ledger.
func Pack(ledger indexer.Ledger) Packed {
	if len(ledger.Events) == 0 {
		return Packed{sequence: ledger.Sequence}
	}
	plain := scratch.Get().(*[]byte)
	defer scratch.Put(plain)
	*plain = encodeLedger((*plain)[:0], ledger)
	return Packed{
		sequence: ledger.Sequence,
		events:   compress(*plain),
		hashes:   encodeList(hashTerms(ledger.Events)),
		types:    typesOf(ledger.Events),
	}
}

// Append stores ledgers, which ascend but may have gaps. Quiet ones must be
// among them, to count as covered. The caller holds the chain's lock, and moves
// the cursor to the last of them in the same transaction.
func Append(ctx context.Context, tx *db.Tx, ledgers []Packed) error {
	if len(ledgers) == 0 {
		return nil
	}
	first, last := ledgers[0].sequence, ledgers[len(ledgers)-1].sequence
	spans := db.Rows{Into: "spans (first_ledger, last_ledger, stored_at)"}
	spans.Add(first, last, db.Now())
	events := db.Rows{Into: "ledgers (sequence, events)"}
	hashes := db.Rows{Into: "open_terms (ledger, hashes)"}
	for _, ledger := range ledgers {
		if ledger.events != nil {
			events.Add(ledger.sequence, ledger.events)
			hashes.Add(ledger.sequence, ledger.hashes)
		}
	}
	for _, rows := range []*db.Rows{&spans, &events, &hashes, typeRows(ledgers)} {
		if err := tx.Insert(ctx, rows); err != nil {
			return fmt.Errorf("index ledgers %d to %d: %w", first, last, err)
		}
	}
	return sealBefore(ctx, tx, firstOpenLedger(last))
}
