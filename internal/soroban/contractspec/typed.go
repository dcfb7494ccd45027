package contractspec

import (
	"github.com/stellar/go-stellar-sdk/xdr"
)

// scalarKinds gives the arm of ScVal that each simple type travels as.
var scalarKinds = map[xdr.ScSpecType]xdr.ScValType{
	xdr.ScSpecTypeScSpecTypeBool:         xdr.ScValTypeScvBool,
	xdr.ScSpecTypeScSpecTypeVoid:         xdr.ScValTypeScvVoid,
	xdr.ScSpecTypeScSpecTypeError:        xdr.ScValTypeScvError,
	xdr.ScSpecTypeScSpecTypeU32:          xdr.ScValTypeScvU32,
	xdr.ScSpecTypeScSpecTypeI32:          xdr.ScValTypeScvI32,
	xdr.ScSpecTypeScSpecTypeU64:          xdr.ScValTypeScvU64,
	xdr.ScSpecTypeScSpecTypeI64:          xdr.ScValTypeScvI64,
	xdr.ScSpecTypeScSpecTypeTimepoint:    xdr.ScValTypeScvTimepoint,
	xdr.ScSpecTypeScSpecTypeDuration:     xdr.ScValTypeScvDuration,
	xdr.ScSpecTypeScSpecTypeU128:         xdr.ScValTypeScvU128,
	xdr.ScSpecTypeScSpecTypeI128:         xdr.ScValTypeScvI128,
	xdr.ScSpecTypeScSpecTypeU256:         xdr.ScValTypeScvU256,
	xdr.ScSpecTypeScSpecTypeI256:         xdr.ScValTypeScvI256,
	xdr.ScSpecTypeScSpecTypeBytes:        xdr.ScValTypeScvBytes,
	xdr.ScSpecTypeScSpecTypeString:       xdr.ScValTypeScvString,
	xdr.ScSpecTypeScSpecTypeSymbol:       xdr.ScValTypeScvSymbol,
	xdr.ScSpecTypeScSpecTypeAddress:      xdr.ScValTypeScvAddress,
	xdr.ScSpecTypeScSpecTypeMuxedAddress: xdr.ScValTypeScvAddress,
}

func (w *writer) event(name string, fields []field) bool {
	w.write(`{"name":`)
	w.text(name)
	w.write(`,"fields":`)
	ok := w.fields(fields)
	w.write("}")
	return ok
}

func (w *writer) fields(fields []field) bool {
	return w.list("{", len(fields), "}", func(i int) bool {
		w.key(fields[i].name)
		return w.typed(fields[i].kind, fields[i].value)
	})
}

// typed renders v, and reports whether it is of the type. It never backtracks,
// and a named type always steps into v, so a type that contains itself is harmless.
func (w *writer) typed(t xdr.ScSpecTypeDef, v value) bool {
	switch t.Type {
	case xdr.ScSpecTypeScSpecTypeVal:
		return w.untyped(v)
	case xdr.ScSpecTypeScSpecTypeOption:
		if v.kind == xdr.ScValTypeScvVoid {
			return w.untyped(v)
		}
		return w.typed(t.Option.ValueType, v)
	case xdr.ScSpecTypeScSpecTypeResult:
		if v.kind == xdr.ScValTypeScvError {
			return w.fields([]field{{"error", t.Result.ErrorType, v}})
		}
		return w.fields([]field{{"ok", t.Result.OkType, v}})
	case xdr.ScSpecTypeScSpecTypeVec:
		return w.vector(t.Vec.ElementType, v)
	case xdr.ScSpecTypeScSpecTypeMap:
		return w.pairs(t.Map.KeyType, t.Map.ValueType, v)
	case xdr.ScSpecTypeScSpecTypeTuple:
		if len(t.Tuple.ValueTypes) == 0 && v.kind == xdr.ScValTypeScvVoid { // Rust's ()
			return w.untyped(v)
		}
		return tupleStructType(t.Tuple.ValueTypes).write(w, v)
	case xdr.ScSpecTypeScSpecTypeBytesN:
		return v.kind == xdr.ScValTypeScvBytes && uint64(len(v.opaque())) == uint64(t.BytesN.N) && w.untyped(v)
	case xdr.ScSpecTypeScSpecTypeUdt:
		if named, ok := w.types[t.Udt.Name]; ok {
			return named.write(w, v)
		}
		return w.untyped(v) // A spec may leave out a type that a library defines.
	default:
		kind, ok := scalarKinds[t.Type]
		return ok && v.kind == kind && w.untyped(v)
	}
}

func (w *writer) vector(item xdr.ScSpecTypeDef, v value) bool {
	return v.kind == xdr.ScValTypeScvVec &&
		w.list("[", len(v.items), "]", func(i int) bool { return w.typed(item, v.items[i]) })
}

// pairs renders a map as an array, because an object cannot hold every key, and
// a receiver should not see the shape change with the content.
func (w *writer) pairs(key, val xdr.ScSpecTypeDef, v value) bool {
	return v.kind == xdr.ScValTypeScvMap && w.list("[", len(v.entries), "]", func(i int) bool {
		return w.fields([]field{{"key", key, v.entries[i].key}, {"value", val, v.entries[i].value}})
	})
}

func (w *writer) tuple(types []xdr.ScSpecTypeDef, items []value) bool {
	return len(items) == len(types) &&
		w.list("[", len(items), "]", func(i int) bool { return w.typed(types[i], items[i]) })
}

func (t structType) write(w *writer, v value) bool {
	members, ok := v.members()
	if !ok || len(members) != len(t) {
		return false
	}
	fields := make([]field, len(t))
	for i, f := range t {
		fields[i] = field{f.Name, f.Type, takeMember(members, f.Name)}
	}
	return len(members) == 0 && w.fields(fields)
}

func (t tupleStructType) write(w *writer, v value) bool {
	return v.kind == xdr.ScValTypeScvVec && w.tuple(t, v.items)
}

func (t unionType) write(w *writer, v value) bool {
	if len(v.items) == 0 || v.items[0].kind != xdr.ScValTypeScvSymbol {
		return false
	}
	tag := string(v.items[0].opaque())
	types, ok := t[tag]
	w.write(`{"tag":`)
	w.text(tag)
	w.write(`,"values":`)
	ok = ok && w.tuple(types, v.items[1:])
	w.write("}")
	return ok
}

func (t enumType) write(w *writer, v value) bool {
	if v.kind != xdr.ScValTypeScvU32 {
		return false
	}
	name, ok := t[v.raw.MustU32().MustValue()]
	w.text(name)
	return ok
}

func (t errorEnumType) write(w *writer, v value) bool {
	if v.kind != xdr.ScValTypeScvError {
		return false
	}
	code, err := v.raw.MustError().ContractCode()
	if err != nil { // The error is the host's.
		return false
	}
	name, ok := t[code.MustValue()]
	w.text(name)
	return ok
}
