package events

import (
	"bytes"
	"slices"
)

// maxNeedles is the largest group of terms to search an event's bytes for. With more, parsing it is quicker.
const maxNeedles = 8

// sieve rules events out by a filter's terms, before they are expanded or parsed.
type sieve struct {
	contracts [][]termHash // the groups that may be of contract ids
	needles   [][][]byte   // the small groups
}

func newSieve(groups [][][]byte) (s sieve) {
	for _, group := range groups {
		var hashes []termHash
		var needles [][]byte
		for _, term := range group {
			if len(term) == contractIDSize {
				hashes = append(hashes, hashTerm(term))
			}
			if len(group) <= maxNeedles {
				// XDR is full of zeros, at each of which a search that starts with one would stop.
				needles = append(needles, bytes.TrimLeft(term[max(0, len(term)-contractIDSize):], "\x00"))
			}
		}
		if len(hashes) == len(group) {
			s.contracts = append(s.contracts, hashes)
		}
		if len(needles) == len(group) {
			s.needles = append(s.needles, needles)
		}
	}
	return s
}

// rulesOut reports whether events with these terms can include no match.
func (s *sieve) rulesOut(terms list) bool {
	return len(terms) == 0 || slices.ContainsFunc(s.contracts, func(group []termHash) bool {
		return !slices.ContainsFunc(group, func(hash termHash) bool { return terms.from(uint32(hash)).startsWith(uint32(hash)) })
	})
}

// passes reports whether the event with this XDR may match.
func (s *sieve) passes(xdr []byte) bool {
	for _, group := range s.needles {
		if !slices.ContainsFunc(group, func(needle []byte) bool { return bytes.Contains(xdr, needle) }) {
			return false
		}
	}
	return true
}
