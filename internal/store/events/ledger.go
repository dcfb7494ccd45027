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
//	busy terms    of the contracts that have many events in the ledger
//	transactions  32-byte hashes, which would not compress
//	quiet frames  of the other contracts' records, each frame after its terms
//
// If there are busy terms, a blob in busy has the busy part:
//
//	transactions  which go on from the others
//	frame         of records
//
// Terms are the hashes of some events' contracts, and of their topics of 32 bytes. An event of no
// contract adds the hash of no bytes. They are sorted and distinct, and each is 4 bytes, big-endian.
// The hash, terms, transactions and frames each follow their length in bytes, as a uvarint.
//
// Most of a ledger is the fees and transfers of a few assets. A query for any
// other contract never fetches those, and expands only the frames that name it.
//
// In version 1, the content is one frame. It holds the close time and the
// transactions as above, and then all the records.
const (
	txHashSize     = 32
	contractIDSize = 32
	// maxQuietEvents is the most events that a contract in the quiet frames has.
	// With more, a page of its events takes few ledgers anyway.
	maxQuietEvents = 4
	// quietFrameEvents weighs a query's work against size: smaller frames compress worse.
	quietFrameEvents = 48
)

// encodeLedger returns a ledger's row. It has no busy blob if it needs none.
func encodeLedger(ledger indexer.Ledger) (events, busy []byte) {
	quietEvents, busyEvents := divide(ledger.Events)
	numbers := make(transactionNumbers, len(ledger.Events)/2)

	events = binary.AppendUvarint(startBlob(ledgerVersion, 0), uint64(ledger.ClosedAt.Unix()))
	events = binary.AppendUvarint(events, uint64(ledger.Protocol))
	events = appendTerms(appendSized(events, ledger.Hash[:]), busyEvents)
	events = appendSized(events, numbers.add(quietEvents))
	for some := range slices.Chunk(quietEvents, quietFrameEvents) {
		events = appendSized(appendTerms(events, some), recordFrame(some, numbers))
	}
	if len(busyEvents) > 0 {
		hashes := numbers.add(busyEvents)
		frame := recordFrame(busyEvents, numbers)
		busy = startBlob(busyVersion, len(hashes)+len(frame)+2*binary.MaxVarintLen64)
		busy = finishBlob(appendSized(appendSized(busy, hashes), frame))
	}
	return finishBlob(events), busy
}

// divide counts contracts with the same hash as one, which at worst makes a quiet one busy.
func divide(events []indexer.Event) (quiet, busy []*indexer.Event) {
	counts := make(map[termHash]int, len(events)/4)
	for i := range events {
		counts[hashTerm(events[i].Contract)]++
	}
	for i := range events {
		if event := &events[i]; counts[hashTerm(event.Contract)] <= maxQuietEvents {
			quiet = append(quiet, event)
		} else {
			busy = append(busy, event)
		}
	}
	return quiet, busy
}

// appendTerms takes topics too, because a filter's terms do not say which of them are contract ids.
func appendTerms(dst []byte, events []*indexer.Event) []byte {
	terms := make([]termHash, 0, len(events))
	for _, event := range events {
		terms = append(terms, hashTerm(event.Contract))
		for _, topic := range event.Topics {
			if len(topic) == contractIDSize {
				terms = append(terms, hashTerm(topic))
			}
		}
	}
	slices.Sort(terms)
	return appendSized(dst, appendWords(nil, slices.Compact(terms)))
}

// transactionNumbers has the place of each hash in a row.
type transactionNumbers map[[txHashSize]byte]int

// add numbers the transactions that are new, and returns their hashes.
func (n transactionNumbers) add(events []*indexer.Event) []byte {
	hashes := make([]byte, 0, txHashSize*len(events)/2)
	for _, event := range events {
		if _, seen := n[event.TxHash]; !seen {
			n[event.TxHash], hashes = len(n), append(hashes, event.TxHash[:]...)
		}
	}
	return hashes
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
	txHashes, busyTerms []byte
	frames              []storedFrame
	bareRecords         []byte // version 1 has these instead of frames
}

type storedFrame struct {
	terms list
	data  []byte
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
		l.txHashes = r.items(txHashSize)
		r.number(math.MaxUint32) // how many records there are
		l.bareRecords = r.rest()
	} else {
		l.protocol = uint32(r.number(math.MaxUint32))
		if copy(l.hash[:], r.sized()) != len(l.hash) {
			r.fail("its hash is cut short")
		}
		l.busyTerms, l.txHashes = r.items(wordSize), r.items(txHashSize)
		for !r.done() {
			frame := storedFrame{r.items(wordSize), r.sized()}
			if len(frame.terms) == 0 {
				r.fail("a frame has no terms") // so every query would pass it over
			}
			l.frames = append(l.frames, frame)
		}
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
	l.txHashes = slices.Concat(l.txHashes, r.items(txHashSize))
	l.frames = append(l.frames, storedFrame{l.busyTerms, r.sized()})
	if !r.done() {
		r.fail("it has bytes left over")
	}
	return r.err
}

// eachRecord visits the records, one frame after the other. They alias the blob, and plain, which it overwrites.
func (l *storedLedger) eachRecord(plain *[]byte, visit func(*record)) error {
	*plain = append((*plain)[:0], l.bareRecords...)
	if err := l.readRecords(reader{data: *plain}, nil, visit); err != nil {
		return err
	}
	contexts := make([]span, len(l.txHashes)/txHashSize)
	for _, f := range l.frames {
		longer, err := appendExpanded(*plain, f.data)
		if err == nil {
			err = l.readRecords(reader{data: longer, at: len(*plain)}, contexts, visit)
		}
		if err != nil {
			return err
		}
		*plain = longer
	}
	return nil
}
