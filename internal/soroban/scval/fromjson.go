package scval

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// MaxJSONDepth is how deeply vectors and maps may nest in XDR-JSON that a user writes.
const MaxJSONDepth = 100

// FromJSON encodes the value that XDR-JSON describes.
func FromJSON(text []byte) ([]byte, error) {
	in, err := newTokens(text)
	if err != nil {
		return nil, err
	}
	e := encoder{in: in}
	if err := e.value(0); err != nil {
		return nil, err
	}
	return e.out, Validate(e.out)
}

type encoder struct {
	in  tokens
	out []byte
}

func (e *encoder) value(depth int) error {
	if depth > MaxJSONDepth {
		return fmt.Errorf("it is nested more than %d deep", MaxJSONDepth)
	}
	return e.in.union(func(name string, bare bool) error {
		kind := xdr.ScValType(slices.Index(armNames, name))
		if kind < 0 || isBare(kind) != bare {
			return fmt.Errorf(`%.40q is not a type of value: write one such as {"symbol":"transfer"} or "void"`, name)
		}
		e.out = appendWord(e.out, kind)
		switch {
		case bare:
			return nil
		case kind == xdr.ScValTypeScvVec:
			return e.optionalList(func() error { return e.value(depth + 1) })
		case kind == xdr.ScValTypeScvMap:
			return e.entries(depth)
		case kind == xdr.ScValTypeScvContractInstance:
			return e.fields(field{"executable", e.executable}, field{"storage", func() error { return e.entries(depth) }})
		}
		if err := e.scalar(kind); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return nil
	})
}

func (e *encoder) scalar(kind xdr.ScValType) error {
	switch kind {
	case xdr.ScValTypeScvBool:
		return e.enumeration(e.in.literal(), []string{"false", "true"})
	case xdr.ScValTypeScvError:
		return e.contractError()
	case xdr.ScValTypeScvBytes:
		raw, err := e.in.decodeString(hex.DecodeString)
		e.out = appendOpaque(e.out, raw)
		return err
	case xdr.ScValTypeScvSymbol, xdr.ScValTypeScvString, xdr.ScValTypeScvExecutableTag:
		return e.text(kind)
	case xdr.ScValTypeScvAddress:
		return e.address()
	case xdr.ScValTypeScvLedgerKeyNonce:
		return e.fields(field{"nonce", func() error { return e.integer(xdr.ScValTypeScvI64) }})
	default:
		return e.integer(kind)
	}
}

func (e *encoder) integer(kind xdr.ScValType) (err error) {
	e.out, err = integerFormats[kind].appendXDR(e.out, e.in.literal())
	return err
}

func (e *encoder) text(kind xdr.ScValType) error {
	raw, err := e.in.decodeString(unescape)
	if err == nil && kind == xdr.ScValTypeScvSymbol {
		_, err = Symbol(string(raw))
	}
	e.out = appendOpaque(e.out, raw)
	return err
}

func (e *encoder) address() error {
	raw, err := e.in.decodeString(func(text string) ([]byte, error) { return appendAddress(nil, text) })
	e.out = append(e.out, raw...)
	return err
}

func (e *encoder) enumeration(name string, names []string) error {
	n := slices.Index(names, name)
	if n < 0 {
		return fmt.Errorf("%.40q is not one of %s", name, strings.Join(names, ", "))
	}
	e.out = appendWord(e.out, n)
	return nil
}

func (e *encoder) optionalList(encodeItem func() error) error {
	switch opening := e.in.next(); {
	case opening == nil:
		e.out = appendWord(e.out, 0)
		return nil
	case opening != json.Delim('['):
		return errors.New("a vector or a map must be an array or null")
	}
	e.out = appendWord(appendWord(e.out, 1), 0)
	countAt := len(e.out) - 4
	for count := uint32(1); e.in.more(); count++ {
		binary.BigEndian.PutUint32(e.out[countAt:], count)
		if err := encodeItem(); err != nil {
			return err
		}
	}
	return nil
}

func (e *encoder) entries(depth int) error {
	nested := func() error { return e.value(depth + 1) }
	return e.optionalList(func() error { return e.fields(field{"key", nested}, field{"val", nested}) })
}

func (e *encoder) contractError() error {
	return e.in.union(func(name string, bare bool) error {
		switch err := e.enumeration(name, errorTypeNames); {
		case err != nil:
			return err
		case bare:
			return fmt.Errorf("%q needs a code", name)
		case name == errorTypeNames[xdr.ScErrorTypeSceContract]:
			return e.integer(xdr.ScValTypeScvU32)
		default:
			return e.enumeration(e.in.literal(), errorCodeNames)
		}
	})
}

func (e *encoder) executable() error {
	return e.in.union(func(name string, bare bool) error {
		switch {
		case name == "wasm" && !bare:
			hash, err := e.in.decodeString(hex.DecodeString)
			if err != nil || len(hash) != 32 {
				return errors.New("a wasm hash has 64 hex digits")
			}
			e.out = append(appendWord(e.out, xdr.ContractExecutableTypeContractExecutableWasm), hash...)
			return nil
		case name == "stellar_asset" && bare:
			e.out = appendWord(e.out, xdr.ContractExecutableTypeContractExecutableStellarAsset)
			return nil
		case name == "external_ref" && !bare:
			e.out = appendWord(e.out, xdr.ContractExecutableTypeContractExecutableExternalRef)
			return e.fields(field{"executable_owner", e.address}, field{"tag", func() error { return e.text(xdr.ScValTypeScvString) }})
		default:
			return fmt.Errorf("%.40q is not a kind of executable", name)
		}
	})
}

type field struct {
	name   string
	encode func() error
}

// fields reads an object that has exactly these fields. JSON may give them in
// any order, so each is encoded apart before they are joined.
func (e *encoder) fields(fields ...field) error {
	if e.in.next() != json.Delim('{') {
		return fmt.Errorf("%q must be inside an object", fields[0].name)
	}
	before, parts := e.out, make([][]byte, len(fields))
	for e.in.more() {
		name := e.in.literal()
		i := slices.IndexFunc(fields, func(f field) bool { return f.name == name })
		if i < 0 || parts[i] != nil {
			return fmt.Errorf("the key %.40q is unknown or repeated", name)
		}
		e.out = nil
		if err := fields[i].encode(); err != nil {
			return err
		}
		parts[i] = e.out
	}
	e.out = before
	for i, part := range parts {
		if part == nil {
			return fmt.Errorf("%q is missing", fields[i].name)
		}
		e.out = append(e.out, part...)
	}
	return nil
}
