package rpc

import (
	"encoding/binary"
	"slices"
	"sync"
)

const (
	// base64Block is how many characters appendBase64Blocks takes at a time.
	base64Block = 8
	notBase64   = 0xffff
)

// base64Pairs maps two characters to their twelve bits.
var base64Pairs = sync.OnceValue(func() *[1 << 16]uint16 {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	pairs := new([1 << 16]uint16)
	for i := range pairs {
		pairs[i] = notBase64
	}
	for high, first := range alphabet {
		for low, second := range alphabet {
			pairs[second<<8|first] = uint16(high<<6 | low)
		}
	}
	return pairs
})

// appendBase64Blocks decodes text up to the first block that is incomplete or not
// plain base64, and returns how much of it that was. With encoding/base64, which
// looks up one character at a time, decoding is half the cost of reading a ledger.
func appendBase64Blocks(decoded, text []byte) (_ []byte, used int) {
	pairs := base64Pairs()
	// Each block writes eight bytes, of which six count.
	decoded = slices.Grow(decoded, len(text))
	room, rest := decoded[len(decoded):cap(decoded)], text
	for len(rest) >= base64Block && len(room) >= base64Block {
		block := binary.LittleEndian.Uint64(rest)
		a, b := uint64(pairs[uint16(block)]), uint64(pairs[uint16(block>>16)])
		c, d := uint64(pairs[uint16(block>>32)]), uint64(pairs[uint16(block>>48)])
		if a|b|c|d == notBase64 {
			break
		}
		binary.BigEndian.PutUint64(room, a<<52|b<<40|c<<28|d<<16)
		room, rest = room[6:], rest[base64Block:]
	}
	return decoded[:cap(decoded)-len(room)], len(text) - len(rest)
}
