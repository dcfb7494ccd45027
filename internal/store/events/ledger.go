package events

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/sorohook/sorohook/indexer"
)

// A row of ledgers is a blob. In version 2, its content is:
//
//	closed at     uvarint, Unix seconds
//	protocol      uvarint
//	hash          the ledger's
//	transactions  32-byte hashes, which would not compress
//	busy terms    the hashes of the busy frame's terms of 32 bytes, each in 4, big-endian
//	quiet frame   the records of the contracts that have few events in the ledger
//	busy frame    the other records
//
// Each of the last five follows its length in bytes, as a uvarint. A frame
// without records has no bytes. Most of a ledger is the fees and transfers of a
// few assets, which a query for any other contract thus never expands.
//
// In version 1, the content is one frame. It holds the close time and the
// transactions as above, and then all the records.
const (
	txHashSize     = 32
	contractIDSize = 32
	// maxQuietEvents is the most events that a contract in the quiet frame has.
	// With more, a page of its events takes few ledgers anyway.
	maxQuietEvents = 4
)

// encodeLedger returns a ledger's row.
func encodeLedger(ledger indexer.Ledger) []byte {
	// Contracts with the same hash count as one, which at worst puts a quiet one in the busy frame.
	counts := make(map[termHash]int, len(ledger.Events)/4)
	for i := range ledger.Events {
		counts[hashTerm(ledger.Events[i].Contract)]++
	}
	var busyTerms []termHash
	for contract, count := range counts {
		if count > maxQuietEvents {
			busyTerms = append(busyTerms, contract)
		}
	}
	likely := len(ledger.Events) / 2 // transactions
	quiet, busy := newRecordWriter(likely), newRecordWriter(likely)
	transactions, hashes := make(map[[txHashSize]byte]int, likely), make([]byte, 0, txHashSize*likely)
	for i := range ledger.Events {
		event := &ledger.Events[i]
		number, seen := transactions[event.TxHash]
		if !seen {
			number = len(transactions)
			transactions[event.TxHash], hashes = number, append(hashes, event.TxHash[:]...)
		}
		if counts[hashTerm(event.Contract)] <= maxQuietEvents {
			quiet.add(event, number)
			continue
		}
		busy.add(event, number)
		busyTerms = appendIDSizedTopics(busyTerms, event)
	}
	slices.Sort(busyTerms)
	fields := [][]byte{ledger.Hash[:], hashes, appendWords(nil, slices.Compact(busyTerms)), quiet.frame(), busy.frame()}

	size := 0
	for _, field := range fields {
		size += len(field) + binary.MaxVarintLen64
	}
	blob := binary.AppendUvarint(startBlob(ledgerVersion, size), uint64(ledger.ClosedAt.Unix()))
	blob = binary.AppendUvarint(blob, uint64(ledger.Protocol))
	for _, field := range fields {
		blob = appendSized(blob, field)
	}
	return finishBlob(blob)
}

// appendIDSizedTopics is needed because a filter's terms do not say which of them are contract ids.
func appendIDSizedTopics(dst []termHash, event *indexer.Event) []termHash {
	for _, topic := range event.Topics {
		if len(topic) == contractIDSize {
			dst = append(dst, hashTerm(topic))
		}
	}
	return dst
}

// header is what a row says of its ledger.
type header struct {
	sequence uint32
	closedAt time.Time
	// Version 1 leaves these zero.
	protocol uint32
	hash     [32]byte
}

// storedLedger is a row whose records have not been read. It aliases the blob.
type storedLedger struct {
	header
	hashes, busyTerms []byte
	quiet, busy       []byte // frames
	bareRecords       []byte // in their place, in version 1
}

func openLedger(sequence uint32, blob []byte) (storedLedger, error) {
	version, content, err := openBlob(blob, ledgerVersion)
	if err == nil && version == 1 {
		content, err = appendExpanded(nil, content)
	}
	if err != nil {
		return storedLedger{}, err
	}
	r := reader{data: content}
	l := storedLedger{header: header{sequence: sequence, closedAt: time.Unix(int64(r.number(math.MaxUint64)), 0).UTC()}}
	if version == 1 {
		l.hashes = r.sized()
		r.number(math.MaxUint32) // how many records there are
		l.bareRecords, r.at = r.rest(), len(content)
	} else {
		l.protocol = uint32(r.number(math.MaxUint32))
		if copy(l.hash[:], r.sized()) != len(l.hash) {
			r.fail("its hash is cut short")
		}
		l.hashes, l.busyTerms, l.quiet, l.busy = r.sized(), r.sized(), r.sized(), r.sized()
	}
	if len(l.hashes)%txHashSize != 0 || len(l.busyTerms)%wordSize != 0 || !r.done() {
		r.fail("it has bytes left over")
	}
	return l, r.err
}

// eachRecord visits the records, one frame after the other. They alias the blob, and plain, which it overwrites.
func (l *storedLedger) eachRecord(plain *[]byte, visit func(*record)) error {
	*plain = append((*plain)[:0], l.bareRecords...)
	if err := l.readRecords(*plain, false, visit); err != nil {
		return err
	}
	for _, frame := range [][]byte{l.quiet, l.busy} {
		if len(frame) == 0 {
			continue
		}
		longer, err := appendExpanded(*plain, frame)
		if err == nil {
			err = l.readRecords(longer[len(*plain):], true, visit)
		}
		if err != nil {
			return err
		}
		*plain = longer
	}
	return nil
}
