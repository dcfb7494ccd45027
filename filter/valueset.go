package filter

import (
	"bytes"
	"iter"
	"slices"
	"sort"
)

// valueSet is a sorted set of one or more byte strings, packed end to end so that the
// collector has little to follow: one value is one allocation, and 10,000 are two.
type valueSet struct {
	packed []byte
	cuts   []uint32 // where one value ends and the next begins
}

func newValueSet(values [][]byte) valueSet {
	values = sortedDistinct(values)
	set := valueSet{packed: bytes.Join(values, nil), cuts: make([]uint32, len(values)-1)}
	end := 0
	for i := range set.cuts {
		end += len(values[i])
		set.cuts[i] = uint32(end)
	}
	return set
}

func sortedDistinct(values [][]byte) [][]byte {
	slices.SortFunc(values, bytes.Compare)
	return slices.CompactFunc(values, bytes.Equal)
}

func (s valueSet) len() int { return len(s.cuts) + 1 }

func (s valueSet) at(i int) []byte {
	value := s.packed
	if i < len(s.cuts) {
		value = value[:s.cuts[i]]
	}
	if i > 0 {
		value = value[s.cuts[i-1]:]
	}
	return value
}

func (s valueSet) all() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for i := range s.len() {
			if !yield(s.at(i)) {
				return
			}
		}
	}
}

func (s valueSet) contains(value []byte) bool {
	_, found := sort.Find(s.len(), func(i int) int { return bytes.Compare(value, s.at(i)) })
	return found
}
