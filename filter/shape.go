package filter

import (
	"hash/maphash"
	"math/bits"
	"slices"
)

// shape is the set of fields that make up the keys of a filter.
type shape uint16

func (s shape) has(f field) bool      { return s&(1<<f) != 0 }
func (s shape) with(f field) shape    { return s | 1<<f }
func (s shape) without(f field) shape { return s &^ (1 << f) }
func (s shape) first() field          { return field(bits.TrailingZeros16(uint16(s))) }

// admits keeps a shape to one list. An event may be on many of each kind, and
// would be looked up under every pair of them.
func (s shape) admits(f field) bool {
	return !f.isList() || !s.has(fieldContractList) && !s.has(fieldAddressList)
}

// key is the sum of the hashes of one value for each field of a shape. A
// collision costs only a needless test, and random seeds keep anyone from
// arranging one.
type key uint64

var seeds = func() (seeds [fieldCount]maphash.Seed) {
	for f := range seeds {
		seeds[f] = maphash.MakeSeed()
	}
	return seeds
}()

func (f field) hash(value []byte) key { return key(maphash.Bytes(seeds[f], value)) }

// appendHashes appends the hash of each distinct value that a field holds.
func (s *subject) appendHashes(dst []key, f field) []key {
	row, other := s.values(f)
	for _, value := range row {
		dst = append(dst, f.hash(value))
	}
	if other != nil {
		dst = append(dst, f.hash(other))
	}
	return distinctKeys(dst)
}

// keys returns a key for each combination of the filter's values in a shape.
func (f *Filter) keys(s shape) []key {
	keys := []key{0}
	for _, c := range f.clauses {
		if !s.has(c.field) {
			continue
		}
		longer := make([]key, 0, len(keys)*c.values.len())
		for value := range c.values.all() {
			hash := c.field.hash(value)
			for _, partial := range keys {
				longer = append(longer, partial+hash)
			}
		}
		keys = longer
	}
	return distinctKeys(keys)
}

func distinctKeys(keys []key) []key {
	slices.Sort(keys)
	return slices.Compact(keys)
}

const (
	// maxCombinations is how many keys a filter may have by multiplying its
	// lists together. Beyond it, one list alone makes the keys.
	maxCombinations = 16
	// crowd is how many filters under one key make it worth trying another list.
	crowd = 8
)

// chooseShape picks the fields to file the filter by: all of them, unless its
// lists have too many combinations. Then it builds on the most telling list,
// or on another if that alone sets the filter apart from a crowd.
func (f *Filter) chooseShape(filed table) shape {
	var choices []shape
	for _, c := range slices.Backward(f.clauses) {
		s := f.shapeAround(c)
		if bits.OnesCount16(uint16(s)) == len(f.clauses) {
			return s
		}
		if c.values.len() > 1 || c.field.isList() {
			choices = append(choices, s)
		}
	}
	for _, s := range choices {
		if !slices.ContainsFunc(f.keys(s), func(k key) bool { return filed.count(k) >= crowd }) {
			return s
		}
	}
	if len(choices) == 0 {
		return 0 // a filter with no clauses
	}
	return choices[0]
}

// shapeAround returns the field of one clause, and of the others that fit.
func (f *Filter) shapeAround(anchor clause) shape {
	s, combinations := shape(0).with(anchor.field), anchor.values.len()
	limit := max(combinations, maxCombinations)
	for _, c := range slices.Backward(f.clauses) {
		if !s.has(c.field) && s.admits(c.field) && combinations*c.values.len() <= limit {
			s, combinations = s.with(c.field), combinations*c.values.len()
		}
	}
	return s
}
