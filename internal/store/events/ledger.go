package events

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sorohook/sorohook/indexer"
)

// A row of ledgers is a compressed blob (see compress.go) of:
//
//	closed at     uvarint, Unix seconds
//	transactions  a uvarint length in bytes, then 32-byte hashes
//	event count   uvarint
//
// and then, for each event in the order of their ids:
//
//	position      uvarint, less that of the event before
//	index         uvarint
//	transaction   uvarint, which of the hashes, from 0
//	event         a uvarint length, then the XDR ContractEvent
const (
	txHashSize   = 32
	minEventSize = 24 // no contract, no topics and void data
)

// encodeLedger appends the plain bytes of a ledger's row.
func encodeLedger(plain []byte, ledger indexer.Ledger) []byte {
	hashes := make([]byte, 0, txHashSize*len(ledger.Events))
	numbers := make(map[[txHashSize]byte]uint64, len(ledger.Events)/2)
	size := 0
	for i := range ledger.Events {
		event := &ledger.Events[i]
		if _, seen := numbers[event.TxHash]; !seen {
			numbers[event.TxHash] = uint64(len(numbers))
			hashes = append(hashes, event.TxHash[:]...)
		}
		size += 2*binary.MaxVarintLen32 + len(event.XDR) // its four numbers are mostly small
	}

	plain = slices.Grow(plain, 2*binary.MaxVarintLen64+len(hashes)+size)
	plain = binary.AppendUvarint(plain, uint64(ledger.ClosedAt.Unix()))
	plain = appendSized(plain, hashes)
	plain = binary.AppendUvarint(plain, uint64(len(ledger.Events)))
	var position uint32
	for i := range ledger.Events {
		event := &ledger.Events[i]
		plain = binary.AppendUvarint(plain, uint64(event.ID.Position-position))
		plain = binary.AppendUvarint(plain, uint64(event.ID.Index))
		plain = binary.AppendUvarint(plain, numbers[event.TxHash])
		plain = appendSized(plain, event.XDR)
		position = event.ID.Position
	}
	return plain
}

// record is a stored event whose XDR has not been parsed, since a query can
// pass over many by their id or their transaction.
type record struct {
	id       indexer.EventID
	closedAt int64
	txHash   *[txHashSize]byte
	xdr      []byte
}

// decodeLedger splits the plain bytes of a row into records, which alias them.
func decodeLedger(sequence uint32, plain []byte) ([]record, error) {
	r := reader{rest: plain}
	closedAt := int64(r.number(math.MaxUint64))
	hashes := r.sized()
	if len(hashes) == 0 || len(hashes)%txHashSize != 0 {
		r.fail("its transaction hashes are cut short")
	}
	records := make([]record, r.number(uint64(len(r.rest)/minEventSize)))
	id := indexer.EventID{Ledger: sequence}
	for i := range records {
		id.Position += uint32(r.number(uint64(math.MaxUint32 - id.Position)))
		id.Index = uint32(r.number(math.MaxUint32))
		transaction := r.number(uint64(len(hashes)/txHashSize - 1))
		records[i] = record{id, closedAt, (*[txHashSize]byte)(hashes[transaction*txHashSize:]), r.sized()}
		if i > 0 && id.Compare(records[i-1].id) <= 0 {
			r.fail("its events are out of order")
		}
	}
	if len(r.rest) > 0 {
		r.fail("it has bytes left over")
	}
	if r.err != nil {
		return nil, r.err
	}
	return records, nil
}

// event parses the record. The result aliases its XDR.
func (r record) event() (indexer.Event, error) {
	event, err := indexer.ParseEvent(r.xdr)
	if err != nil {
		return indexer.Event{}, fmt.Errorf("%w: %w", errDamaged, err)
	}
	if len(event.XDR) != len(r.xdr) {
		return indexer.Event{}, fmt.Errorf("%w: an event has bytes left over", errDamaged)
	}
	event.ID, event.TxHash, event.ClosedAt = r.id, *r.txHash, time.Unix(r.closedAt, 0).UTC()
	return event, nil
}
