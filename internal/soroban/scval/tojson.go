package scval

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// maxRenderDepth is the SDK's own limit, so whatever it accepts can be rendered.
const maxRenderDepth = 1500

// AppendJSON appends the XDR-JSON of a value, with no white space.
func AppendJSON(dst, value []byte) ([]byte, error) {
	r := renderer{reader: reader{rest: value}, out: dst}
	r.render(0)
	return r.out, r.err
}

type renderer struct {
	reader
	out []byte
}

func (r *renderer) write(parts ...string) {
	for _, part := range parts {
		r.out = append(r.out, part...)
	}
}

// name reads an enumeration's value and returns it with its name.
func (r *renderer) name(names []string) (uint32, string) {
	n := r.word()
	if uint64(n) >= uint64(len(names)) {
		r.fail(fmt.Errorf("unknown XDR arm %d", n))
		return n, ""
	}
	return n, names[n]
}

func (r *renderer) render(depth int) {
	if depth > maxRenderDepth {
		r.fail(errors.New("the value is nested too deeply"))
	}
	arm, name := r.name(armNames)
	switch kind := xdr.ScValType(arm); {
	case r.err != nil:
	case isBare(kind):
		r.write(`"`, name, `"`)
	default:
		r.write(`{"`, name, `":`)
		r.content(kind, depth)
		r.write("}")
	}
}

func (r *renderer) content(kind xdr.ScValType, depth int) {
	switch kind {
	case xdr.ScValTypeScvBool:
		r.out = strconv.AppendBool(r.out, r.word() != 0)
	case xdr.ScValTypeScvError:
		r.contractError()
	case xdr.ScValTypeScvBytes:
		r.hex(r.opaque())
	case xdr.ScValTypeScvString, xdr.ScValTypeScvSymbol, xdr.ScValTypeScvExecutableTag:
		r.out = AppendText(r.out, r.opaque())
	case xdr.ScValTypeScvVec:
		r.optionalList(func() { r.render(depth + 1) })
	case xdr.ScValTypeScvMap:
		r.entries(depth)
	case xdr.ScValTypeScvAddress:
		r.write(`"`, r.address(), `"`)
	case xdr.ScValTypeScvContractInstance:
		r.write(`{"executable":`)
		r.executable()
		r.write(`,"storage":`)
		r.entries(depth)
		r.write("}")
	case xdr.ScValTypeScvLedgerKeyNonce:
		r.write(`{"nonce":`)
		r.integer(xdr.ScValTypeScvI64)
		r.write("}")
	default:
		r.integer(kind)
	}
}

func (r *renderer) integer(kind xdr.ScValType) {
	format := integerFormats[kind]
	r.out = format.appendJSON(r.out, r.take(format.size))
}

func (r *renderer) hex(raw []byte) {
	r.out = append(hex.AppendEncode(append(r.out, '"'), raw), '"')
}

func (r *renderer) optionalList(renderItem func()) {
	if r.word() == 0 {
		r.write("null")
		return
	}
	r.write("[")
	for i, n := 0, r.count(); i < n && r.err == nil; i++ {
		if i > 0 {
			r.write(",")
		}
		renderItem()
	}
	r.write("]")
}

func (r *renderer) entries(depth int) {
	r.optionalList(func() {
		r.write(`{"key":`)
		r.render(depth + 1)
		r.write(`,"val":`)
		r.render(depth + 1)
		r.write("}")
	})
}

func (r *renderer) contractError() {
	kind, name := r.name(errorTypeNames)
	r.write(`{"`, name, `":`)
	if xdr.ScErrorType(kind) == xdr.ScErrorTypeSceContract {
		r.integer(xdr.ScValTypeScvU32)
	} else {
		_, code := r.name(errorCodeNames)
		r.write(`"`, code, `"`)
	}
	r.write("}")
}

func (r *renderer) executable() {
	switch kind := xdr.ContractExecutableType(r.word()); kind {
	case xdr.ContractExecutableTypeContractExecutableWasm:
		r.write(`{"wasm":`)
		r.hex(r.take(32))
		r.write("}")
	case xdr.ContractExecutableTypeContractExecutableStellarAsset:
		r.write(`"stellar_asset"`)
	case xdr.ContractExecutableTypeContractExecutableExternalRef:
		r.write(`{"external_ref":{"executable_owner":"`, r.address(), `","tag":`)
		r.out = AppendText(r.out, r.opaque())
		r.write("}}")
	default:
		r.fail(fmt.Errorf("unknown executable type %d", kind))
	}
}
