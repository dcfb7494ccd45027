// Package scvaltest gives tests generated Soroban values, and the outside
// references that their JSON is held to.
package scvaltest

import (
	"github.com/stellar/go-stellar-sdk/xdr"
	"pgregory.net/rapid"
)

// Value generates values of every type, nested up to three deep.
func Value() *rapid.Generator[xdr.ScVal] {
	return rapid.Custom(func(t *rapid.T) xdr.ScVal { return drawValue(t, 3) })
}

// Hash generates 32 bytes.
func Hash() *rapid.Generator[[32]byte] {
	return rapid.Custom(func(t *rapid.T) (hash [32]byte) {
		hash[0], hash[31] = rapid.Byte().Draw(t, "first"), rapid.Byte().Draw(t, "last")
		return hash
	})
}

func drawValue(t *rapid.T, depth int) xdr.ScVal {
	v := xdr.ScVal{Type: xdr.ScValType(rapid.IntRange(0, int(xdr.ScValTypeScvExecutableTag)).Draw(t, "type"))}
	if rapid.IntRange(0, 3).Draw(t, "nest") == 3 {
		v.Type = rapid.SampledFrom([]xdr.ScValType{xdr.ScValTypeScvVec, xdr.ScValTypeScvMap}).Draw(t, "container")
	}
	unsigned := func() xdr.Uint64 { return xdr.Uint64(rapid.Uint64().Draw(t, "unsigned")) }
	signed := func() xdr.Int64 { return xdr.Int64(rapid.Int64().Draw(t, "signed")) }
	switch v.Type {
	case xdr.ScValTypeScvBool:
		v.B = new(rapid.Bool().Draw(t, "bool"))
	case xdr.ScValTypeScvError:
		v.Error = &xdr.ScError{
			Type:         xdr.ScErrorType(rapid.IntRange(0, 9).Draw(t, "error type")),
			Code:         new(xdr.ScErrorCode(rapid.IntRange(0, 9).Draw(t, "error code"))),
			ContractCode: new(xdr.Uint32(unsigned())),
		}
	case xdr.ScValTypeScvU32:
		v.U32 = new(xdr.Uint32(unsigned()))
	case xdr.ScValTypeScvI32:
		v.I32 = new(xdr.Int32(signed()))
	case xdr.ScValTypeScvU64:
		v.U64 = new(unsigned())
	case xdr.ScValTypeScvI64:
		v.I64 = new(signed())
	case xdr.ScValTypeScvTimepoint:
		v.Timepoint = new(xdr.TimePoint(unsigned()))
	case xdr.ScValTypeScvDuration:
		v.Duration = new(xdr.Duration(unsigned()))
	case xdr.ScValTypeScvU128:
		v.U128 = &xdr.UInt128Parts{Hi: unsigned(), Lo: unsigned()}
	case xdr.ScValTypeScvI128:
		v.I128 = &xdr.Int128Parts{Hi: signed(), Lo: unsigned()}
	case xdr.ScValTypeScvU256:
		v.U256 = &xdr.UInt256Parts{HiHi: unsigned(), HiLo: unsigned(), LoHi: unsigned(), LoLo: unsigned()}
	case xdr.ScValTypeScvI256:
		v.I256 = &xdr.Int256Parts{HiHi: signed(), HiLo: unsigned(), LoHi: unsigned(), LoLo: unsigned()}
	case xdr.ScValTypeScvBytes:
		v.Bytes = new(xdr.ScBytes(drawText(t)))
	case xdr.ScValTypeScvString:
		v.Str = new(xdr.ScString(drawText(t)))
	case xdr.ScValTypeScvSymbol:
		v.Sym = new(xdr.ScSymbol(drawText(t)))
	case xdr.ScValTypeScvExecutableTag:
		v.ExecutableTag = new(xdr.ScString(drawText(t)))
	case xdr.ScValTypeScvVec:
		v.Vec = new(drawVec(t, depth))
	case xdr.ScValTypeScvMap:
		v.Map = new(drawMap(t, depth))
	case xdr.ScValTypeScvAddress:
		v.Address = new(drawAddress(t))
	case xdr.ScValTypeScvContractInstance:
		v.Instance = &xdr.ScContractInstance{Executable: drawExecutable(t), Storage: drawMap(t, depth)}
	case xdr.ScValTypeScvLedgerKeyNonce:
		v.NonceKey = &xdr.ScNonceKey{Nonce: signed()}
	}
	return v
}

func drawText(t *rapid.T) []byte { return rapid.SliceOfN(rapid.Byte(), 0, 32).Draw(t, "text") }

// drawLength gives -1 for a vector or a map that is absent, as XDR allows.
func drawLength(t *rapid.T, depth int) int { return rapid.IntRange(-1, depth).Draw(t, "length") }

func drawVec(t *rapid.T, depth int) *xdr.ScVec {
	n := drawLength(t, depth)
	if n < 0 {
		return nil
	}
	items := make(xdr.ScVec, n)
	for i := range items {
		items[i] = drawValue(t, depth-1)
	}
	return &items
}

func drawMap(t *rapid.T, depth int) *xdr.ScMap {
	n := drawLength(t, depth)
	if n < 0 {
		return nil
	}
	entries := make(xdr.ScMap, n)
	for i := range entries {
		entries[i] = xdr.ScMapEntry{Key: drawValue(t, depth-1), Val: drawValue(t, depth-1)}
	}
	return &entries
}

// drawAddress fills in every arm of the union. XDR encodes only the one that Type names.
func drawAddress(t *rapid.T) xdr.ScAddress {
	key := Hash().Draw(t, "key")
	return xdr.ScAddress{
		Type:               xdr.ScAddressType(rapid.IntRange(0, 4).Draw(t, "address type")),
		AccountId:          &xdr.AccountId{Ed25519: new(xdr.Uint256(key))},
		ContractId:         new(xdr.ContractId(key)),
		MuxedAccount:       &xdr.MuxedEd25519Account{Id: xdr.Uint64(rapid.Uint64().Draw(t, "id")), Ed25519: key},
		ClaimableBalanceId: &xdr.ClaimableBalanceId{V0: new(xdr.Hash(key))},
		LiquidityPoolId:    new(xdr.PoolId(key)),
	}
}

func drawExecutable(t *rapid.T) xdr.ContractExecutable {
	return xdr.ContractExecutable{
		Type:        xdr.ContractExecutableType(rapid.IntRange(0, 2).Draw(t, "executable type")),
		WasmHash:    new(xdr.Hash(Hash().Draw(t, "wasm"))),
		ExternalRef: &xdr.ContractExecutableExternalRef{ExecutableOwner: drawAddress(t), Tag: xdr.ScString(drawText(t))},
	}
}
