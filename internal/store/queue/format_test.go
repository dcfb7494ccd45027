package queue

import (
	"bytes"
	"testing"
)

func FuzzPlaces(f *testing.F) {
	f.Add([]byte{0, 1})
	f.Add([]byte{127, 255})
	f.Fuzz(func(t *testing.T, stored []byte) {
		var places, again Places
		if places.Scan(stored) != nil {
			return
		}
		if err := again.Scan(places.encode()); err != nil || again != places {
			t.Fatalf("%x came back as %x, %v", places, again, err)
		}
		rank := 0
		for place := range places.all() {
			if places.rank(place) != rank || places.From(place).count() != places.count()-rank {
				t.Fatalf("place %d of %x is not of rank %d", place, places, rank)
			}
			rank++
		}
	})
}

func FuzzParcel(f *testing.F) {
	var directory, contents blockWriter
	directory.number(3)
	directory.text("0270982320066924544-0000000000")
	directory.text("transfer")
	contents.bytes(bytes.Repeat([]byte("payload "), 200))
	contents.bytes(nil)
	contents.number(1)
	contents.bytes(nil)
	f.Add(directory.finish(), contents.finish())
	f.Fuzz(func(t *testing.T, directory, contents []byte) {
		p, err := parseParcel(directory, contents)
		if err != nil {
			return
		}
		for place := range p.places.all() {
			if entry, err := p.entry(place); err != nil || contents != nil && entry.body == nil {
				t.Fatalf("place %d has %+v, %v", place, entry, err)
			}
		}
	})
}

func FuzzReceipt(f *testing.F) {
	var block blockWriter
	batch := &Attempt{StartedAt: 1, StatusCode: 200, RequestHeaders: "A: b\n", ResponseBody: []byte("ok")}
	(&receiptDraft{attempts: []*Attempt{batch, batch, {StatusCode: 204}}, places: []int{0, 1, 1023}}).write(&block)
	f.Add(block.finish())
	f.Fuzz(func(t *testing.T, stored []byte) {
		read := func(stored []byte) (d receiptDraft, err error) {
			return d, parseReceipt(stored, func(_ int64, place int, attempt *Attempt) {
				d.attempts, d.places = append(d.attempts, attempt), append(d.places, place)
			})
		}
		first, err := read(stored)
		if err != nil {
			return
		}
		var block blockWriter
		first.write(&block)
		written := block.finish()
		second, err := read(written)
		if second.write(&block); err != nil || len(second.places) != len(first.places) || !bytes.Equal(block.finish(), written) {
			t.Fatalf("%+v came back as %+v, %v", first, second, err)
		}
	})
}
