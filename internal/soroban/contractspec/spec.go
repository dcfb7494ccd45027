package contractspec

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/stellar/go-stellar-sdk/xdr"
)

const (
	// maxSpecSize is twice the largest wasm that mainnet accepts.
	maxSpecSize = 256 << 10

	// maxTypeDepth is how many options, vectors and the like may wrap the type of a field.
	maxTypeDepth = 32

	// XDR takes two levels for each wrapper, and five to get to a field's type.
	maxSpecXDRDepth = 2*maxTypeDepth + 5
)

// contractSpec is the part of a SEP-48 spec that describes events. The zero
// value declares nothing.
type contractSpec struct {
	events []xdr.ScSpecEventV0
	types  map[string]namedType
	size   int // of the XDR that it keeps
}

// namedType is a type that a contract defines.
type namedType interface {
	// write renders v, and reports whether it is of the type.
	write(w *writer, v value) bool
}

type (
	structType      []xdr.ScSpecUdtStructFieldV0
	tupleStructType []xdr.ScSpecTypeDef
	unionType       map[string][]xdr.ScSpecTypeDef // what each case carries
	enumType        map[uint32]string
	errorEnumType   map[uint32]string
)

func specOfWasm(wasm []byte) (contractSpec, error) {
	section, err := specSection(wasm)
	if err != nil {
		return contractSpec{}, err
	}
	return parseSpec(section)
}

// parseSpec reads XDR SCSpecEntry values, which follow each other with no frames.
func parseSpec(section []byte) (contractSpec, error) {
	if len(section) > maxSpecSize {
		return contractSpec{}, fmt.Errorf("its spec is larger than %d bytes", maxSpecSize)
	}
	spec := contractSpec{types: map[string]namedType{}}
	for rest := bytes.NewReader(section); rest.Len() > 0; {
		var entry xdr.ScSpecEntry
		size, err := xdr.UnmarshalWithOptions(rest, &entry, xdr.DecodeOptions{MaxDepth: maxSpecXDRDepth})
		if err != nil {
			return contractSpec{}, fmt.Errorf("parse spec: %w", err)
		}
		if entry.FunctionV0 == nil {
			spec.add(entry)
			spec.size += size
		}
	}
	return spec, nil
}

// add leaves out whatever has fields that a JSON object could not hold.
func (s *contractSpec) add(entry xdr.ScSpecEntry) {
	switch {
	case entry.EventV0 != nil:
		if areObjectKeys(entry.EventV0.Params, func(param xdr.ScSpecEventParamV0) string { return param.Name }) {
			s.events = append(s.events, *entry.EventV0)
		}
	case entry.UdtStructV0 != nil:
		fields := entry.UdtStructV0.Fields
		if tuple, ok := asTupleStruct(fields); ok {
			s.types[entry.UdtStructV0.Name] = tuple
		} else if areObjectKeys(fields, func(field xdr.ScSpecUdtStructFieldV0) string { return field.Name }) {
			s.types[entry.UdtStructV0.Name] = structType(fields)
		}
	case entry.UdtUnionV0 != nil:
		union := unionType{}
		for _, c := range entry.UdtUnionV0.Cases {
			if c.TupleCase != nil {
				union[c.TupleCase.Name] = c.TupleCase.Type
			} else {
				union[c.VoidCase.Name] = nil
			}
		}
		s.types[entry.UdtUnionV0.Name] = union
	case entry.UdtEnumV0 != nil:
		enum := enumType{}
		for _, c := range entry.UdtEnumV0.Cases {
			enum[uint32(c.Value)] = c.Name
		}
		s.types[entry.UdtEnumV0.Name] = enum
	case entry.UdtErrorEnumV0 != nil:
		enum := errorEnumType{}
		for _, c := range entry.UdtErrorEnumV0.Cases {
			enum[uint32(c.Value)] = c.Name
		}
		s.types[entry.UdtErrorEnumV0.Name] = enum
	}
}

// asTupleStruct recognizes a struct whose fields are named 0, 1, 2 and so on.
func asTupleStruct(fields []xdr.ScSpecUdtStructFieldV0) (tupleStructType, bool) {
	var tuple tupleStructType
	for i, field := range fields {
		if field.Name != strconv.Itoa(i) {
			return nil, false
		}
		tuple = append(tuple, field.Type)
	}
	return tuple, len(tuple) > 0
}
