package simnet

import (
	"crypto/sha256"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"
)

// Contract returns the C… address that always belongs to a name.
func Contract(name string) string { return named(strkey.VersionByteContract, name) }

// Account returns the G… address that always belongs to a name.
func Account(name string) string { return named(strkey.VersionByteAccountID, name) }

func named(kind strkey.VersionByte, name string) string {
	key := sha256.Sum256([]byte(name))
	return strkey.MustEncode(kind, key[:])
}

// Address is the value of a G… or C… address. It panics on any other text.
func Address(address string) xdr.ScVal {
	var value xdr.ScAddress
	if must(strkey.Version(address)) == strkey.VersionByteContract {
		value = xdr.ScAddress{Type: xdr.ScAddressTypeScAddressTypeContract, ContractId: contractID(address)}
	} else {
		value = xdr.ScAddress{Type: xdr.ScAddressTypeScAddressTypeAccount, AccountId: xdr.MustAddressPtr(address)}
	}
	return xdr.ScVal{Type: xdr.ScValTypeScvAddress, Address: &value}
}

func contractID(address string) *xdr.ContractId {
	return new(xdr.ContractId(strkey.MustDecode(strkey.VersionByteContract, address)))
}

// Void is the value that holds nothing.
func Void() xdr.ScVal { return xdr.ScVal{Type: xdr.ScValTypeScvVoid} }

// Bool is a boolean value.
func Bool(b bool) xdr.ScVal { return xdr.ScVal{Type: xdr.ScValTypeScvBool, B: &b} }

// Symbol is a symbol value, of at most 32 bytes.
func Symbol(name string) xdr.ScVal {
	return xdr.ScVal{Type: xdr.ScValTypeScvSymbol, Sym: new(xdr.ScSymbol(name))}
}

// String is a string value, of any bytes.
func String(text string) xdr.ScVal {
	return xdr.ScVal{Type: xdr.ScValTypeScvString, Str: new(xdr.ScString(text))}
}

// Bytes is a binary value.
func Bytes(data []byte) xdr.ScVal {
	return xdr.ScVal{Type: xdr.ScValTypeScvBytes, Bytes: new(xdr.ScBytes(data))}
}

// U32 is an unsigned 32-bit value.
func U32(n uint32) xdr.ScVal { return xdr.ScVal{Type: xdr.ScValTypeScvU32, U32: new(xdr.Uint32(n))} }

// U64 is an unsigned 64-bit value.
func U64(n uint64) xdr.ScVal { return xdr.ScVal{Type: xdr.ScValTypeScvU64, U64: new(xdr.Uint64(n))} }

// I128 is a signed 128-bit value, the type of token amounts.
func I128(n int64) xdr.ScVal { return WideI128(n>>63, uint64(n)) }

// WideI128 is the signed 128-bit value high×2⁶⁴ + low.
func WideI128(high int64, low uint64) xdr.ScVal {
	return xdr.ScVal{Type: xdr.ScValTypeScvI128, I128: &xdr.Int128Parts{Hi: xdr.Int64(high), Lo: xdr.Uint64(low)}}
}

// Vec is a vector value.
func Vec(elements ...xdr.ScVal) xdr.ScVal {
	return xdr.ScVal{Type: xdr.ScValTypeScvVec, Vec: new(new(xdr.ScVec(elements)))}
}

// Map is a map value, with its entries in the order given.
func Map(entries ...xdr.ScMapEntry) xdr.ScVal {
	return xdr.ScVal{Type: xdr.ScValTypeScvMap, Map: new(new(xdr.ScMap(entries)))}
}

// Field is an entry of a Map, keyed by a symbol.
func Field(name string, value xdr.ScVal) xdr.ScMapEntry {
	return xdr.ScMapEntry{Key: Symbol(name), Val: value}
}

// Event is an event of the contract at a C… address.
func Event(contract string, data xdr.ScVal, topics ...xdr.ScVal) xdr.ContractEvent {
	return xdr.ContractEvent{
		ContractId: contractID(contract),
		Type:       xdr.ContractEventTypeContract,
		Body:       xdr.ContractEventBody{V0: &xdr.ContractEventV0{Topics: topics, Data: data}},
	}
}

// Transfer is the SEP-41 event of a token moving between two addresses.
func Transfer(token, from, to string, amount int64) xdr.ContractEvent {
	return Event(token, I128(amount), Symbol("transfer"), Address(from), Address(to))
}

// Fee is the CAP-67 event of a fee being charged, or refunded if the amount is negative.
func Fee(token, payer string, amount int64) xdr.ContractEvent {
	return Event(token, I128(amount), Symbol("fee"), Address(payer))
}
