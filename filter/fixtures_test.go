package filter

import (
	"encoding/base64"
	"encoding/json"
	"fmt"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

var (
	token    = simnet.Contract("token")
	ada, ben = simnet.Account("ada"), simnet.Account("ben")

	transfer, mint, burn = simnet.Symbol("transfer"), simnet.Symbol("mint"), simnet.Symbol("burn")
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func compile(spec Spec) *Filter { return must(Compile(spec, simnet.Passphrase)) }

func indexed(event xdr.ContractEvent) *indexer.Event {
	return new(must(indexer.ParseEvent(must(event.MarshalBinary()))))
}

func encoded(value xdr.ScVal) string {
	return base64.StdEncoding.EncodeToString(must(value.MarshalBinary()))
}

func where(path, op, value string) []Condition {
	return []Condition{{Path: path, Op: op, Value: json.RawMessage(value)}}
}

func muxedValue(account string, id uint64) xdr.ScVal {
	return xdr.ScVal{Type: xdr.ScValTypeScvAddress, Address: &xdr.ScAddress{
		Type: xdr.ScAddressTypeScAddressTypeMuxedAccount,
		MuxedAccount: &xdr.MuxedEd25519Account{
			Id:      xdr.Uint64(id),
			Ed25519: xdr.Uint256(strkey.MustDecode(strkey.VersionByteAccountID, account)),
		},
	}}
}

func muxed(account string, id uint64) string { return must(muxedValue(account, id).Address.String()) }

// payment is the data of a transfer that carries a memo or a muxed id.
func payment(amount int64, toMuxedID xdr.ScVal) xdr.ScVal {
	return simnet.Map(simnet.Field("amount", simnet.I128(amount)), simnet.Field("to_muxed_id", toMuxedID))
}

// numbered returns count texts, made from the names of the numbers from first on.
func numbered(first, count int, text func(name string) string) []string {
	texts := make([]string, count)
	for i := range texts {
		texts[i] = text(fmt.Sprint(first + i))
	}
	return texts
}

func customer(n int) string { return simnet.Account(fmt.Sprint(n)) }
