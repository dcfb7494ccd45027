package queue

import (
	"context"
	"fmt"
	"slices"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/include"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/store/db"
)

// A parcel has two blocks, each with an entry for each of its events:
//
//	directory  place, event id, event type
//	contents   payload, the event's XDR, proven (0 or 1), its transaction's context
//
// Lists need only the first. The XDR is kept if a run decodes the event, and
// the transaction if a run includes it.

// maxParcelBytes closes a parcel of large events early, since a reader expands it whole.
const maxParcelBytes = 1 << 20

// parcel is what has been read of one. It never changes.
type parcel struct {
	places  Places
	entries []parcelEntry // in the order of their places
	size    int           // in memory, roughly
}

type parcelEntry struct {
	eventID, eventType string

	body, eventXDR, transaction []byte
	proven                      bool
}

// entry returns the event at a place.
func (p *parcel) entry(place int) (*parcelEntry, error) {
	if p == nil || !p.places.has(place) {
		return nil, fmt.Errorf("%w: a run's event is not in its parcel", errDamaged)
	}
	return &p.entries[p.places.rank(place)], nil
}

// placesOf returns the places of the events that pass a test.
func (p *parcel) placesOf(test func(*parcelEntry) bool) (places Places) {
	rank := 0
	for place := range p.places.all() {
		if test(&p.entries[rank]) {
			places.Add(place)
		}
		rank++
	}
	return places
}

// payload returns a copy, so that a slow request does not pin the whole parcel.
func (e *parcelEntry) payload(keys include.Set) ([]byte, error) {
	return keys.Extend(slices.Clone(e.body), e.proven, e.transaction)
}

// parcelWriter packs one parcel after another.
type parcelWriter struct {
	directory, contents blockWriter
	body                []byte

	places     Places
	labelled   map[string]Places
	lastLedger uint32
}

func (w *parcelWriter) add(place int, event *indexer.Event, withXDR, withTransaction bool) (err error) {
	if w.body, err = event.AppendPayload(w.body[:0]); err != nil {
		return err
	}
	eventType := scval.EventType(event.Topics)
	w.directory.number(int64(place))
	w.directory.text(event.ID.String())
	w.directory.text(eventType)

	var eventXDR, transaction []byte
	var proven int64
	if withXDR {
		eventXDR = event.XDR
	}
	if withTransaction {
		transaction = event.Transaction
	}
	if event.Proven {
		proven = 1
	}
	w.contents.bytes(w.body)
	w.contents.bytes(eventXDR)
	w.contents.number(proven)
	w.contents.bytes(transaction)

	w.places.Add(place)
	w.lastLedger = max(w.lastLedger, event.ID.Ledger)
	for _, label := range [...]string{typeLabel(eventType), ledgerLabel(event.ID.Ledger)} {
		places := w.labelled[label]
		places.Add(place)
		w.labelled[label] = places
	}
	return nil
}

func (w *parcelWriter) full() bool { return len(w.contents.fields) >= maxParcelBytes }

// Labels lead a list to the parcels that hold what it asks for.
func typeLabel(eventType string) string { return "type " + eventType }
func ledgerLabel(ledger uint32) string  { return fmt.Sprint("ledger ", ledger) }

// parseParcel reads a parcel's directory and, unless they are nil, its contents.
func parseParcel(directory, contents []byte) (*parcel, error) {
	r := readBlock(directory)
	p := &parcel{size: len(r.rest)}
	for last := -1; r.more(); {
		place := r.place()
		if place <= last {
			return nil, errDamaged
		}
		p.places.Add(place)
		p.entries, last = append(p.entries, parcelEntry{eventID: r.text(), eventType: r.text()}), place
	}
	if r.err != nil || contents == nil {
		return p, r.err
	}
	const entryBytes = 128
	r = readBlock(contents)
	p.size += len(r.rest) + entryBytes*len(p.entries)
	for i := range p.entries {
		e := &p.entries[i]
		if e.body, e.eventXDR, e.proven, e.transaction = r.bytes(), r.bytes(), r.number(1) == 1, r.bytes(); e.body == nil {
			return nil, errDamaged
		}
	}
	return p, r.err
}

// loadParcel returns a whole parcel.
func loadParcel(ctx context.Context, database db.Reader, id int64) (*parcel, error) {
	var stored struct {
		Directory []byte `db:"directory"`
		Contents  []byte `db:"contents"`
	}
	if err := database.Get(ctx, &stored, `SELECT directory, contents FROM parcels WHERE id = $1`, id); err != nil {
		return nil, fmt.Errorf("read parcel %d: %w", id, err)
	}
	return parseParcel(stored.Directory, stored.Contents)
}

// loadDirectories returns parcels without their contents.
func loadDirectories(ctx context.Context, database db.Reader, ids []int64) (map[int64]*parcel, error) {
	parcels := map[int64]*parcel{}
	return parcels, database.Each(ctx, `SELECT id, directory FROM parcels WHERE id = ANY($1)`, []any{ids}, func(rows *sqlx.Rows) (bool, error) {
		var id int64
		var directory []byte
		if err := rows.Scan(&id, &directory); err != nil {
			return false, err
		}
		p, err := parseParcel(directory, nil)
		if err == nil {
			parcels[id] = p
		}
		return true, err
	})
}
