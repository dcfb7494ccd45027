package filter

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// An entry of events is the first topic's name, or the first two with a slash
// between. A clause holds the entries as that text.

const maxEventLength = 2*scval.MaxSymbolLength + 1

var slash = []byte{'/'}

func parseEvent(entry string) ([]byte, error) {
	for _, name := range bytes.SplitN([]byte(entry), slash, 2) {
		switch {
		case scval.IsName(name):
		case len(name) > scval.MaxSymbolLength:
			return nil, fmt.Errorf("a name holds at most %d bytes, and this has %d", scval.MaxSymbolLength, len(name))
		default:
			return nil, errors.New("an event name is made of letters, digits and underscores, such as transfer; " +
				"the first two topics are written as in SoroswapPair/swap")
		}
	}
	return []byte(entry), nil
}

// names returns the entries that an event answers to: its first name, and its first two if it has them.
func (s *subject) names() (first [][]byte, both []byte) {
	if !s.named {
		s.named, s.firstName[0] = true, scval.NameAt(s.event.Topics, 0)
		if second := scval.NameAt(s.event.Topics, 1); s.firstName[0] != nil && second != nil {
			end := copy(s.bothNames[:], s.firstName[0])
			end += copy(s.bothNames[end:], slash)
			s.bothLength = end + copy(s.bothNames[end:], second)
		}
	}
	if s.bothLength > 0 {
		both = s.bothNames[:s.bothLength]
	}
	return s.firstName[:], both
}

// nameTerms returns a group of terms for the first topic, and one for the second if every entry names it.
func nameTerms(entries valueSet) [][][]byte {
	var firsts, seconds [][]byte
	for entry := range entries.all() {
		first, second, both := bytes.Cut(entry, slash)
		symbol, text := scval.NameForms(first)
		if firsts = append(firsts, symbol, text); both {
			symbol, text = scval.NameForms(second)
			seconds = append(seconds, symbol, text)
		}
	}
	if len(seconds) < len(firsts) {
		return [][][]byte{sortedDistinct(firsts)}
	}
	return [][][]byte{sortedDistinct(firsts), sortedDistinct(seconds)}
}
