package scval

import (
	"slices"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// IsName reports whether text can name an event: 1 to 32 letters, digits and underscores.
func IsName(text []byte) bool {
	return len(text) > 0 && len(text) <= MaxSymbolLength && !slices.ContainsFunc(text, func(c byte) bool {
		return c != '_' && (c < '0' || c > '9') && (c|0x20 < 'a' || c|0x20 > 'z')
	})
}

// NameAt returns the name that a topic spells, as a symbol or as a string, or nil.
// SEP-48 allows both. The result aliases the topic.
func NameAt(topics [][]byte, position int) []byte {
	if position >= len(topics) {
		return nil
	}
	if text, ok := asText(topics[position]); ok && IsName(text) {
		return text
	}
	return nil
}

// NameForms returns the two values that spell a name: the symbol and the string.
func NameForms(name []byte) (symbol, text []byte) {
	return appendOpaque(appendWord(nil, xdr.ScValTypeScvSymbol), name), appendOpaque(appendWord(nil, xdr.ScValTypeScvString), name)
}

// EventType returns the event_type of an event with these topics, or "" if it has none.
// That is its first name, or as in SoroswapPair/swap a string and the symbol after it.
func EventType(topics [][]byte) string { return string(AppendEventType(nil, topics)) }

// AppendEventType appends what [EventType] returns.
func AppendEventType(dst []byte, topics [][]byte) []byte {
	first := NameAt(topics, 0)
	if first == nil {
		if len(topics) == 0 {
			return dst
		}
		odd, _ := AsSymbol(topics[0]) // XDR lets a symbol hold any bytes
		return append(dst, Escape(odd)...)
	}
	dst = append(dst, first...)
	if second := NameAt(topics, 1); second != nil && Type(topics[0]) == xdr.ScValTypeScvString && Type(topics[1]) == xdr.ScValTypeScvSymbol {
		dst = append(append(dst, '/'), second...)
	}
	return dst
}
