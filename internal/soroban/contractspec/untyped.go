package contractspec

import (
	"encoding/hex"
	"strconv"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// untyped renders a value by what it says of itself.
func (w *writer) untyped(v value) bool {
	switch v.kind {
	case xdr.ScValTypeScvVoid:
		w.write("null")
	case xdr.ScValTypeScvBool:
		w.write(strconv.FormatBool(v.raw.MustB().MustValue()))
	case xdr.ScValTypeScvBytes:
		w.text(hex.EncodeToString(v.opaque()))
	case xdr.ScValTypeScvString, xdr.ScValTypeScvSymbol:
		w.text(string(v.opaque()))
	case xdr.ScValTypeScvAddress:
		address, _ := scval.AsAddress(v.raw)
		w.text(address)
	case xdr.ScValTypeScvVec:
		return w.vector(anyType, v)
	case xdr.ScValTypeScvMap:
		return w.untypedMap(v)
	default:
		return w.integerOrXDRJSON(v)
	}
	return true
}

// untypedMap renders as an object the map that looks like a struct.
func (w *writer) untypedMap(v value) bool {
	name := func(e entry) string { return string(e.key.opaque()) }
	if _, ok := v.members(); !ok || !areObjectKeys(v.entries, name) {
		return w.pairs(anyType, anyType, v)
	}
	fields := make([]field, len(v.entries))
	for i, e := range v.entries {
		fields[i] = field{name(e), anyType, e.value}
	}
	return w.fields(fields)
}

func (w *writer) integerOrXDRJSON(v value) bool {
	number, isInteger := scval.AsInteger(v.raw)
	switch {
	case v.kind == xdr.ScValTypeScvU32 || v.kind == xdr.ScValTypeScvI32:
		w.write(number.String())
	case isInteger: // JavaScript would round it as a number.
		w.text(number.String())
	default: // Errors and the host's own values have no plainer form.
		var err error
		w.out, err = scval.AppendJSON(w.out, v.raw)
		return err == nil
	}
	return true
}
