package events

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/sorohook/sorohook/indexer"
)

// A row of ledgers has a blob in events. In version 2, its content is:
//
//	closed at     uvarint, Unix seconds
//	protocol      uvarint
//	hash          the ledger's
//	busy terms    the hashes of the busy contracts, and of their topics of 32 bytes, each in 4, big-endian
//	quiet part    with the events of the contracts that have few in the ledger
//
// If there are busy terms, a blob in busy has the part with the other events. Most of a ledger
// is the fees and transfers of a few assets, which a query for any other contract thus never reads.
// A part is:
//
//	transactions  32-byte hashes, which would not compress; the busy part's go on from the quiet part's
//	frame         of records, or no bytes if there are none
//
// Those two, the hash and the busy terms each follow their length in bytes, as a uvarint.
//
// In version 1, the content is one frame. It holds the close time and the
// transactions as above, and then all the records.
const (
	txHashSize     = 32
	contractIDSize = 32
	// maxQuietEvents is the most events that a contract in the quiet part has.
	// With more, a page of its events takes few ledgers anyway.
	maxQuietEvents = 4
)

// encodeLedger returns a ledger's row. It has no busy blob if it needs none.
func encodeLedger(ledger indexer.Ledger) (events, busy []byte) {
	quietEvents, busyEvents, busyTerms := divide(ledger.Events)
	transactions := make(map[[txHashSize]byte]int, len(ledger.Events)/2)

	events = binary.AppendUvarint(startBlob(ledgerVersion, 0), uint64(ledger.ClosedAt.Unix()))
	events = binary.AppendUvarint(events, uint64(ledger.Protocol))
	events = appendSized(appendSized(events, ledger.Hash[:]), appendWords(nil, busyTerms))
	events = finishBlob(appendPart(events, quietEvents, transactions))
	if len(busyEvents) > 0 {
		busy = finishBlob(appendPart(startBlob(busyVersion, 0), busyEvents, transactions))
	}
	return events, busy
}

// divide counts contracts with the same hash as one, which at worst makes a quiet one busy.
func divide(events []indexer.Event) (quiet, busy []*indexer.Event, busyTerms []termHash) {
	counts := make(map[termHash]int, len(events)/4)
	for i := range events {
		counts[hashTerm(events[i].Contract)]++
	}
	for contract, count := range counts {
		if count > maxQuietEvents {
			busyTerms = append(busyTerms, contract)
		}
	}
	for i := range events {
		if event := &events[i]; counts[hashTerm(event.Contract)] <= maxQuietEvents {
			quiet = append(quiet, event)
		} else {
			busy, busyTerms = append(busy, event), appendIDSizedTopics(busyTerms, event)
		}
	}
	slices.Sort(busyTerms)
	return quiet, busy, slices.Compact(busyTerms)
}

// appendPart numbers in transactions those that it lists.
func appendPart(dst []byte, events []*indexer.Event, transactions map[[txHashSize]byte]int) []byte {
	records, hashes := newRecordWriter(len(events)), make([]byte, 0, txHashSize*len(events)/2)
	for _, event := range events {
		number, seen := transactions[event.TxHash]
		if !seen {
			number = len(transactions)
			transactions[event.TxHash], hashes = number, append(hashes, event.TxHash[:]...)
		}
		records.add(event, number)
	}
	frame := records.frame()
	dst = slices.Grow(dst, len(hashes)+len(frame)+2*binary.MaxVarintLen64+checksumSize)
	return appendSized(appendSized(dst, hashes), frame)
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

// storedLedger is a row whose records have not been read. It aliases the blobs.
type storedLedger struct {
	header
	hashes, busyTerms []byte
	quiet, busy       []byte // frames
	bareRecords       []byte // in their place, in version 1
}

// openLedger opens the blob in events. The result lacks the busy part.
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
		l.busyTerms, l.hashes, l.quiet = r.sized(), r.sized(), r.sized()
	}
	if len(l.hashes)%txHashSize != 0 || len(l.busyTerms)%wordSize != 0 || !r.done() {
		r.fail("it has bytes left over")
	}
	return l, r.err
}

// openBusy adds the busy part.
func (l *storedLedger) openBusy(blob []byte) error {
	_, content, err := openBlob(blob, busyVersion)
	if err != nil {
		return err
	}
	r := reader{data: content}
	l.hashes, l.busy = slices.Concat(l.hashes, r.sized()), r.sized()
	if len(l.hashes)%txHashSize != 0 || !r.done() {
		r.fail("it has bytes left over")
	}
	return r.err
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
