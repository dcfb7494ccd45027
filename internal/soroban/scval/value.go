// Package scval reads and writes Soroban values (ScVal) in their XDR form,
// and converts them to and from the XDR-JSON of SEP-51.
//
// Values stay as bytes throughout. XDR has one encoding for each value, so two
// values are equal exactly when their bytes are.
package scval

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/big"
	"strconv"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// MaxSymbolLength is the most bytes that a symbol holds.
const MaxSymbolLength = 32

// Validate checks that raw is exactly one well-formed value.
func Validate(raw []byte) error {
	view := xdr.ScValView(raw)
	if err := view.ValidateFull(); err != nil {
		return errors.New("it is not a well-formed ScVal")
	}
	if value, _ := view.Raw(); len(value) != len(raw) {
		return fmt.Errorf("%d bytes are left over after the ScVal", len(raw)-len(value))
	}
	return nil
}

// Type is the arm of a value, or -1 if it is too short to have one.
func Type(value []byte) xdr.ScValType {
	if len(value) < 4 {
		return -1
	}
	return xdr.ScValType(binary.BigEndian.Uint32(value))
}

// Symbol encodes name as a symbol.
func Symbol(name string) ([]byte, error) {
	if len(name) > MaxSymbolLength {
		return nil, fmt.Errorf("a symbol holds at most %d bytes, and this has %d", MaxSymbolLength, len(name))
	}
	return appendOpaque(appendWord(nil, xdr.ScValTypeScvSymbol), []byte(name)), nil
}

// AsSymbol returns the bytes of a symbol, which alias value.
func AsSymbol(value []byte) ([]byte, bool) {
	if Type(value) != xdr.ScValTypeScvSymbol {
		return nil, false
	}
	return asText(value)
}

// asText returns the bytes of a symbol or a string.
func asText(value []byte) ([]byte, bool) {
	if kind := Type(value); kind != xdr.ScValTypeScvSymbol && kind != xdr.ScValTypeScvString {
		return nil, false
	}
	r := reader{rest: value[4:]}
	text := r.opaque()
	return text, r.err == nil
}

// AsInteger returns an integer of any width, a timepoint or a duration.
func AsInteger(value []byte) (*big.Int, bool) {
	format, ok := integerFormats[Type(value)]
	if !ok || len(value) < 4+format.size {
		return nil, false
	}
	return format.decode(value[4 : 4+format.size]), true
}

// Child returns the item of a vector at the index that step spells, or the
// value of a map under a symbol, string or integer key that step spells.
func Child(value []byte, step string) ([]byte, bool) {
	kind := Type(value)
	if kind != xdr.ScValTypeScvVec && kind != xdr.ScValTypeScvMap {
		return nil, false
	}
	r := reader{rest: value[4:]}
	if r.word() == 0 {
		return nil, false
	}
	for i := range r.count() {
		var found bool
		if kind == xdr.ScValTypeScvMap {
			found = keyIs(r.value(), step)
		} else {
			found = strconv.Itoa(i) == step
		}
		if item := r.value(); found || r.err != nil {
			return item, r.err == nil
		}
	}
	return nil, false
}

func keyIs(key []byte, step string) bool {
	if text, ok := asText(key); ok {
		return string(text) == step
	}
	number, ok := AsInteger(key)
	return ok && number.String() == step
}
