package queue

import (
	"bytes"
	"database/sql/driver"
	"encoding/binary"
	"iter"
	"math"
	"math/bits"
)

// ParcelSize is the most events in a parcel. A mainnet ledger fits, so it costs each webhook one run.
const ParcelSize = 1024

// Places is a set of places in a parcel.
//
// It is stored as a bitmap without its leading and trailing zero bytes, after
// one byte that counts the leading ones.
type Places [ParcelSize / 64]uint64

// Add adds a place.
func (p *Places) Add(place int) { p[place/64] |= 1 << (place % 64) }

// From returns the places that are not before one.
func (p Places) From(place int) Places {
	for i := range p {
		p[i] &= math.MaxUint64 << min(max(place-64*i, 0), 64)
	}
	return p
}

func (p Places) has(place int) bool { return p[place/64]&(1<<(place%64)) != 0 }

func (p Places) empty() bool { return p == Places{} }

func (p Places) count() (count int) {
	for _, word := range p {
		count += bits.OnesCount64(word)
	}
	return count
}

func (p Places) and(other Places) Places {
	for i := range p {
		p[i] &= other[i]
	}
	return p
}

func (p Places) or(other Places) Places {
	for i := range p {
		p[i] |= other[i]
	}
	return p
}

func (p Places) without(other Places) Places {
	for i := range p {
		p[i] &^= other[i]
	}
	return p
}

// rank counts the places before one.
func (p Places) rank(place int) int {
	rank := bits.OnesCount64(p[place/64] & (1<<(place%64) - 1))
	for _, word := range p[:place/64] {
		rank += bits.OnesCount64(word)
	}
	return rank
}

// all yields the places in ascending order.
func (p Places) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range p {
			for ; word != 0; word &= word - 1 {
				if !yield(64*i + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

func (p Places) encode() []byte {
	var bitmap [ParcelSize / 8]byte
	for i, word := range p {
		binary.LittleEndian.PutUint64(bitmap[8*i:], word)
	}
	used := bytes.TrimRight(bitmap[:], "\x00")
	rest := bytes.TrimLeft(used, "\x00")
	return append(append(make([]byte, 0, 1+len(rest)), byte(len(used)-len(rest))), rest...)
}

// Value implements driver.Valuer.
func (p Places) Value() (driver.Value, error) { return p.encode(), nil }

// Scan implements sql.Scanner. NULL is the empty set.
func (p *Places) Scan(value any) error {
	var bitmap [ParcelSize / 8]byte
	if value != nil {
		stored, _ := value.([]byte)
		if len(stored) == 0 || int(stored[0])+len(stored)-1 > len(bitmap) {
			return errDamaged
		}
		copy(bitmap[stored[0]:], stored[1:])
	}
	for i := range p {
		p[i] = binary.LittleEndian.Uint64(bitmap[8*i:])
	}
	return nil
}
