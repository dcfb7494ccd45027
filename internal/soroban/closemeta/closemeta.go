// Package closemeta finds the parts of a LedgerCloseMeta in one pass, without
// copying them. Its readers follow the structs of Stellar-ledger.x and Stellar-transaction.x.
package closemeta

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// Ledger is a LedgerCloseMeta of version 0, 1 or 2. Its views alias the XDR, each trimmed to its value.
type Ledger struct {
	Sequence     uint32
	Protocol     uint32
	Hash, Parent [32]byte
	ClosedAt     time.Time
	Header       xdr.LedgerHeaderView

	Envelopes    []Envelope    // in the order of the set
	Transactions []Transaction // in the order in which they ran
	Events       []Event       // in the order of the XDR

	version uint32
	set     []byte // a TransactionSet in version 0, and then a GeneralizedTransactionSet
}

type reader struct {
	wire.Cursor
	Ledger
	operations []xdr.OperationView // of all the envelopes
}

// readers lets one ledger reuse the lists of another.
var readers = sync.Pool{New: func() any { return new(reader) }}

// Visit reads a ledger, checks that its header hashes to the hash that it
// states, and lends it to visit, which may use the Must methods of its views.
func Visit(raw []byte, visit func(*Ledger) error) error {
	r := readers.Get().(*reader)
	defer readers.Put(r)
	r.Rest, r.operations = raw, r.operations[:0]
	r.Ledger = Ledger{Envelopes: r.Envelopes[:0], Transactions: r.Transactions[:0], Events: r.Events[:0]}
	refusal, err := xdr.Try(func() error {
		r.ledger()
		switch {
		case len(r.Rest) > 0:
			return fmt.Errorf("its XDR has %d bytes left over", len(r.Rest))
		case sha256.Sum256(r.Header) != r.Hash:
			return errors.New("its header does not hash to the hash that it states")
		}
		return visit(&r.Ledger)
	})
	if err != nil {
		return explain(err, r.Protocol)
	}
	return refusal
}

func (r *reader) ledger() {
	c := &r.Cursor
	r.header(wire.Must(xdr.LedgerCloseMetaView(r.Rest).LedgerHeader()))
	if r.version = r.Word(); r.version > 0 {
		wire.Next[xdr.LedgerCloseMetaExtView](c)
	}
	wire.Next[xdr.LedgerHeaderHistoryEntryView](c)
	r.transactionSet()
	for range r.Count(afterTransactions - 1) {
		r.transaction()
	}
	wire.Next[xdr.LedgerCloseMetaV0UpgradesProcessingView](c)
	wire.Next[xdr.LedgerCloseMetaV0ScpInfoView](c)
	if r.version > 0 {
		wire.Next[xdr.Uint64View](c) // the size of Soroban's state
		wire.Next[xdr.LedgerCloseMetaV1EvictedKeysView](c)
	}
	if r.version == 1 {
		wire.Next[xdr.LedgerCloseMetaV1UnusedView](c)
	}
}

func (r *reader) header(view xdr.LedgerHeaderHistoryEntryView) {
	entry := wire.Must(view.Fields())
	r.Header, r.Hash = entry.Header, entry.Hash.MustValue()
	r.Protocol = r.Header.MustLedgerVersion().MustValue()
	r.Sequence = r.Header.MustLedgerSeq().MustValue()
	r.Parent = r.Header.MustPreviousLedgerHash().MustValue()
	r.ClosedAt = time.Unix(int64(r.Header.MustScpValue().MustCloseTime().MustValue()), 0).UTC()
}

// explain tells a ledger from a newer protocol apart from a damaged one.
func explain(err error, protocol uint32) error {
	if cause, ok := errors.AsType[*xdr.ViewError](err); !ok || cause.Kind != xdr.ViewErrUnknownDiscriminant {
		return fmt.Errorf("its XDR is damaged: %w", err)
	}
	name := "a newer protocol"
	if protocol != 0 {
		name = fmt.Sprint("protocol ", protocol)
	}
	return fmt.Errorf("it uses XDR of %s that this build does not know, so upgrade Sorohook: %w", name, err)
}
