package closemeta

import (
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// Transaction is what came of applying an envelope.
type Transaction struct {
	Result      xdr.TransactionResultPairView
	MetaVersion int32
	Operations  uint32        // how many a version 4 meta describes
	ReturnValue xdr.ScValView // nil if it has none

	// Its events in the ledger's list: those of operations, and then those with a stage.
	firstEvent, firstStaged, endEvent int
}

// Hash is the hash that the result names.
func (t *Transaction) Hash() [32]byte { return [32]byte(t.Result) }

// EventsOf returns the events of a transaction's operations, and those of the transaction itself.
func (l *Ledger) EventsOf(t *Transaction) (ofOperations, staged []Event) {
	return l.Events[t.firstEvent:t.firstStaged], l.Events[t.firstStaged:t.endEvent]
}

func (r *reader) transaction() {
	if r.version >= 2 {
		r.ExtensionPoint()
	}
	t := Transaction{firstEvent: len(r.Events)}
	t.Result = wire.Next[xdr.TransactionResultPairView](&r.Cursor)
	r.skipChanges()
	switch t.MetaVersion = xdr.TransactionMetaView(r.Rest).MustV(); t.MetaVersion {
	case 3:
		r.metaV3(&t)
	case 4:
		r.metaV4(&t)
	default: // Earlier versions predate events, and the view refuses later ones.
		wire.Next[xdr.TransactionMetaView](&r.Cursor)
		t.firstStaged = len(r.Events)
	}
	t.endEvent = len(r.Events)
	if r.version >= 2 {
		r.skipChanges()
	}
	r.Transactions = append(r.Transactions, t)
}

func (r *reader) metaV3(t *Transaction) {
	c := &r.Cursor
	r.Word()
	r.ExtensionPoint()
	r.skipChanges()
	wire.Next[xdr.TransactionMetaV3OperationsView](c)
	r.skipChanges()
	if r.Present() { // sorobanMeta
		wire.Next[xdr.SorobanTransactionMetaExtView](c)
		for range r.Word() {
			r.event(r.position(0))
		}
		t.ReturnValue = wire.Next[xdr.ScValView](c)
		wire.Next[xdr.SorobanTransactionMetaDiagnosticEventsView](c)
	}
	t.firstStaged = len(r.Events)
}

func (r *reader) metaV4(t *Transaction) {
	c := &r.Cursor
	r.Word()
	r.ExtensionPoint()
	r.skipChanges()
	t.Operations = r.Count(afterOperations)
	for operation := range t.Operations {
		r.ExtensionPoint()
		r.skipChanges()
		for range r.Word() {
			r.event(r.position(operation))
		}
	}
	r.skipChanges()
	if r.Present() { // sorobanMeta
		wire.Next[xdr.SorobanTransactionMetaExtView](c)
		if r.Present() {
			t.ReturnValue = wire.Next[xdr.ScValView](c)
		}
	}
	t.firstStaged = len(r.Events)
	for range r.Word() {
		switch wire.Next[xdr.TransactionEventStageView](c).MustValue() {
		case xdr.TransactionEventStageTransactionEventStageBeforeAllTxs:
			r.event(beforeAll)
		case xdr.TransactionEventStageTransactionEventStageAfterTx:
			r.event(r.position(afterOperations))
		case xdr.TransactionEventStageTransactionEventStageAfterAllTxs:
			r.event(afterAll)
		}
	}
	wire.Next[xdr.TransactionMetaV4DiagnosticEventsView](c)
}

func (r *reader) skipChanges() { wire.Next[xdr.LedgerEntryChangesView](&r.Cursor) }
