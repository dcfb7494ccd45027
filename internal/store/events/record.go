package events

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/sorohook/sorohook/indexer"
)

// A frame's records are in the order of their ids. Each is:
//
//	position     uvarint, less that of the record before
//	index        uvarint
//	transaction  uvarint, which of the ledger's hashes, from 0
//	event        a uvarint length, then the XDR ContractEvent
//
// From version 2 of the row, these follow:
//
//	flags        uvarint
//	context      only with flagContext: a uvarint length, then [indexer.Event.Transaction]
//
// A context holds for the frame's later records of that transaction too. It
// stands here because it mostly repeats an account of the event before it.
const (
	flagProven = 1 << iota
	flagContext
)

// recordFrame returns the frame of some events, whose transactions have been numbered.
func recordFrame(events []*indexer.Event, numbers transactionNumbers) []byte {
	buffer := scratch.Get().(*[]byte)
	defer scratch.Put(buffer)
	plain, position := (*buffer)[:0], uint32(0)
	contexts := make(map[int][]byte, len(events)/2) // as last written
	for _, event := range events {
		transaction := numbers[event.TxHash]
		plain = binary.AppendUvarint(plain, uint64(event.ID.Position-position))
		plain = binary.AppendUvarint(plain, uint64(event.ID.Index))
		plain = binary.AppendUvarint(plain, uint64(transaction))
		plain = appendSized(plain, event.XDR)
		var flags byte
		if event.Proven {
			flags = flagProven
		}
		if bytes.Equal(contexts[transaction], event.Transaction) {
			plain = append(plain, flags)
		} else {
			plain = appendSized(append(plain, flags|flagContext), event.Transaction)
		}
		position, contexts[transaction] = event.ID.Position, event.Transaction
	}
	*buffer = plain
	return appendFrame(nil, plain)
}

// record is a stored event whose XDR has not been parsed, since a query passes over most.
type record struct {
	id               indexer.EventID
	proven           bool
	closedAt         time.Time
	txHash           *[txHashSize]byte
	xdr, transaction []byte
}

// span is a third the size of a slice, and no work for the collector.
type span struct{ start, end uint32 }

// readRecords visits the records in the plain bytes of a frame, reusing one value for them all.
// A row's frames share contexts, which has a place for each transaction. Version 1 has none, and no flags.
func (l *storedLedger) readRecords(r reader, contexts []span, visit func(*record)) error {
	frameStart, transactions := uint32(r.at), len(l.txHashes)/txHashSize
	if transactions == 0 && !r.done() {
		r.fail("it has no transactions")
	}
	current := record{id: indexer.EventID{Ledger: l.sequence}, closedAt: l.closedAt}
	for first := true; !r.done(); first = false {
		step, index := uint32(r.number(uint64(math.MaxUint32-current.id.Position))), uint32(r.number(math.MaxUint32))
		if !first && step == 0 && index <= current.id.Index {
			r.fail("its events are out of order")
		}
		current.id.Position, current.id.Index = current.id.Position+step, index
		transaction := r.number(uint64(transactions - 1))
		current.txHash, current.xdr = (*[txHashSize]byte)(l.txHashes[transaction*txHashSize:]), r.sized()
		if contexts != nil {
			flags := r.number(flagProven | flagContext)
			if flags&flagContext != 0 {
				size := len(r.sized())
				contexts[transaction] = span{uint32(r.at - size), uint32(r.at)}
			}
			current.proven, current.transaction = flags&flagProven != 0, nil
			if context := contexts[transaction]; context.start > frameStart {
				current.transaction = r.data[context.start:context.end]
			}
		}
		if r.err == nil {
			visit(&current)
		}
	}
	return r.err
}

// event parses the record. The result aliases its bytes.
func (r record) event() (indexer.Event, error) {
	event, err := indexer.ParseEvent(r.xdr)
	if err != nil {
		return indexer.Event{}, fmt.Errorf("%w: %w", errDamaged, err)
	}
	if len(event.XDR) != len(r.xdr) {
		return indexer.Event{}, fmt.Errorf("%w: an event has bytes left over", errDamaged)
	}
	event.ID, event.TxHash, event.ClosedAt, event.Proven = r.id, *r.txHash, r.closedAt, r.proven
	if len(r.transaction) > 0 {
		event.Transaction = r.transaction
	}
	return event, nil
}
