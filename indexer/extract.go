package indexer

import (
	"slices"
	"sync"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// Stellar RPC files the events that belong to no operation under these positions.
const (
	operationBits     = 12
	afterOperations   = 1<<operationBits - 1
	afterTransactions = 1<<20 - 1
	beforeAllPosition = 0
	afterAllPosition  = afterTransactions << operationBits
)

// extractor reads a ledger in one pass, following the structs of Stellar-ledger.x.
type extractor struct {
	*wire.Cursor
	txHash                       *[32]byte
	beforeAll, applied, afterAll []located // joined, these are in id order
}

// extractors lets one ledger reuse the lists of another.
var extractors = sync.Pool{New: func() any { return new(extractor) }}

// located is an event where it lies in the ledger.
type located struct {
	position uint32
	txHash   *[32]byte
	raw      []byte
}

// extractEvents reads a LedgerCloseMeta of version 0, 1 or 2.
func extractEvents(c *wire.Cursor, ledger Ledger) []Event {
	x := extractors.Get().(*extractor)
	defer extractors.Put(x)
	*x = extractor{Cursor: c, beforeAll: x.beforeAll[:0], applied: x.applied[:0], afterAll: x.afterAll[:0]}
	version := c.Word()
	if version == 0 {
		wire.Next[xdr.LedgerHeaderHistoryEntryView](c)
		wire.Next[xdr.TransactionSetView](c)
	} else {
		wire.Next[xdr.LedgerCloseMetaExtView](c)
		wire.Next[xdr.LedgerHeaderHistoryEntryView](c)
		wire.Next[xdr.GeneralizedTransactionSetView](c)
	}
	for i := range c.Count(afterTransactions - 1) {
		position := (i + 1) << operationBits
		if version < 2 {
			x.resultMeta(position)
		} else {
			x.resultMetaV1(position)
		}
	}
	wire.Next[xdr.LedgerCloseMetaV0UpgradesProcessingView](c)
	wire.Next[xdr.LedgerCloseMetaV0ScpInfoView](c)
	if version > 0 {
		wire.Next[xdr.Uint64View](c) // the size of Soroban's state
		wire.Next[xdr.LedgerCloseMetaV1EvictedKeysView](c)
	}
	if version == 1 {
		wire.Next[xdr.LedgerCloseMetaV1UnusedView](c)
	}
	x.beforeAll = append(append(x.beforeAll, x.applied...), x.afterAll...)
	return copyOut(x.beforeAll, ledger)
}

func (x *extractor) resultMeta(position uint32) {
	x.txHash = (*[32]byte)(wire.Next[xdr.TransactionResultPairView](x.Cursor).MustTransactionHash().MustRaw())
	x.skipChanges()
	switch xdr.TransactionMetaView(x.Rest).MustV() {
	case 3:
		x.Word()
		x.transactionMetaV3(position)
	case 4:
		x.Word()
		x.transactionMetaV4(position)
	default: // Earlier versions predate events, and the view refuses later ones.
		wire.Next[xdr.TransactionMetaView](x.Cursor)
	}
}

func (x *extractor) resultMetaV1(position uint32) {
	x.ExtensionPoint()
	x.resultMeta(position)
	x.skipChanges()
}

func (x *extractor) transactionMetaV3(position uint32) {
	x.ExtensionPoint()
	x.skipChanges()
	wire.Next[xdr.TransactionMetaV3OperationsView](x.Cursor)
	x.skipChanges()
	if x.Present() { // sorobanMeta
		wire.Next[xdr.SorobanTransactionMetaExtView](x.Cursor)
		for range x.Word() {
			x.event(&x.applied, position)
		}
		wire.Next[xdr.ScValView](x.Cursor) // the return value
		wire.Next[xdr.SorobanTransactionMetaDiagnosticEventsView](x.Cursor)
	}
}

func (x *extractor) transactionMetaV4(position uint32) {
	x.ExtensionPoint()
	x.skipChanges()
	for operation := range x.Count(afterOperations) {
		x.ExtensionPoint()
		x.skipChanges()
		for range x.Word() {
			x.event(&x.applied, position+operation)
		}
	}
	x.skipChanges()
	wire.Next[xdr.TransactionMetaV4SorobanMetaOptView](x.Cursor)
	for range x.Word() {
		switch wire.Next[xdr.TransactionEventStageView](x.Cursor).MustValue() {
		case xdr.TransactionEventStageTransactionEventStageBeforeAllTxs:
			x.event(&x.beforeAll, beforeAllPosition)
		case xdr.TransactionEventStageTransactionEventStageAfterTx:
			x.event(&x.applied, position+afterOperations)
		case xdr.TransactionEventStageTransactionEventStageAfterAllTxs:
			x.event(&x.afterAll, afterAllPosition)
		}
	}
	wire.Next[xdr.TransactionMetaV4DiagnosticEventsView](x.Cursor)
}

func (x *extractor) skipChanges() { wire.Next[xdr.LedgerEntryChangesView](x.Cursor) }

func (x *extractor) event(stage *[]located, position uint32) {
	*stage = append(*stage, located{position, x.txHash, wire.Next[xdr.ContractEventView](x.Cursor)})
}

// copyOut parts the events from the ledger's bytes, and numbers those that share a position.
func copyOut(found []located, ledger Ledger) []Event {
	events := make([]Event, len(found))
	for i, f := range found {
		event := &events[i]
		*event = mustParseEvent(slices.Clone(f.raw))
		event.ID = EventID{Ledger: ledger.Sequence, Position: f.position}
		event.TxHash, event.ClosedAt = *f.txHash, ledger.ClosedAt
		if i > 0 && found[i-1].position == f.position {
			event.ID.Index = events[i-1].ID.Index + 1
		}
	}
	return events
}
