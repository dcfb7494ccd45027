package closemeta

import (
	"iter"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// Stellar RPC files the events that belong to no operation under these positions.
const (
	operationBits     = 12
	afterOperations   = 1<<operationBits - 1
	afterTransactions = 1<<20 - 1
	beforeAll         = 0
	afterAll          = afterTransactions << operationBits
)

// Event is an event where it lies in the ledger.
type Event struct {
	XDR         []byte
	Position    uint32 // as in its id
	Transaction uint32 // its place in the ledger's Transactions
	Proven      bool   // for the visitor to set
}

// Operation is the place of the operation that emitted the event, if one did.
func (e *Event) Operation() int { return int(e.Position & afterOperations) }

// Stage is when the event was emitted. One of an operation counts as after its transaction.
func (e *Event) Stage() xdr.TransactionEventStage {
	switch e.Position {
	case beforeAll:
		return xdr.TransactionEventStageTransactionEventStageBeforeAllTxs
	case afterAll:
		return xdr.TransactionEventStageTransactionEventStageAfterAllTxs
	}
	return xdr.TransactionEventStageTransactionEventStageAfterTx
}

// Numbered yields the events in the order of their ids, each with its index among those at its position.
func (l *Ledger) Numbered() iter.Seq2[uint32, *Event] {
	return func(yield func(uint32, *Event) bool) {
		var position, index uint32
		for stage := range xdr.TransactionEventStageTransactionEventStageAfterAllTxs + 1 {
			for i := range l.Events {
				event := &l.Events[i]
				if event.Stage() != stage {
					continue
				}
				if event.Position != position {
					position, index = event.Position, 0
				}
				if !yield(index, event) {
					return
				}
				index++
			}
		}
	}
}

// position is that of an operation of the transaction being read.
func (r *reader) position(operation uint32) uint32 {
	return uint32(len(r.Transactions)+1)<<operationBits + operation
}

func (r *reader) event(position uint32) {
	raw := wire.Next[xdr.ContractEventView](&r.Cursor)
	r.Events = append(r.Events, Event{XDR: raw, Position: position, Transaction: uint32(len(r.Transactions))})
}
