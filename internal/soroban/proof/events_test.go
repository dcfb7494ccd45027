package proof_test

import (
	"crypto/sha256"
	"encoding"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// These spell the events of CAP-67 with the SDK's structs, so they share no encoding with the proof.

const passphrase = simnet.Passphrase

var lumens = xdr.MustNewNativeAsset()

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func hashOf(value encoding.BinaryMarshaler) xdr.Hash {
	return sha256.Sum256(must(value.MarshalBinary()))
}

func addressValue(address xdr.ScAddress) xdr.ScVal {
	return xdr.ScVal{Type: xdr.ScValTypeScvAddress, Address: &address}
}

func accountValue(account xdr.MuxedAccount) xdr.ScVal {
	return simnet.Address(account.ToAccountId().Address())
}

func poolValue(id xdr.PoolId) xdr.ScVal {
	return addressValue(xdr.ScAddress{Type: xdr.ScAddressTypeScAddressTypeLiquidityPool, LiquidityPoolId: &id})
}

func balanceValue(id xdr.ClaimableBalanceId) xdr.ScVal {
	return addressValue(xdr.ScAddress{Type: xdr.ScAddressTypeScAddressTypeClaimableBalance, ClaimableBalanceId: &id})
}

func issues(party xdr.ScVal, asset xdr.Asset) bool {
	return !asset.IsNative() && party.Equals(simnet.Address(asset.GetIssuer()))
}

func assetEvent(asset xdr.Asset, data xdr.ScVal, name string, parties ...xdr.ScVal) xdr.ContractEvent {
	topics := append(append([]xdr.ScVal{simnet.Symbol(name)}, parties...), simnet.String(asset.StringCanonical()))
	return xdr.ContractEvent{
		ContractId: new(xdr.ContractId(must(asset.ContractID(passphrase)))),
		Type:       xdr.ContractEventTypeContract,
		Body:       xdr.ContractEventBody{V0: &xdr.ContractEventV0{Topics: topics, Data: data}},
	}
}

func movement(asset xdr.Asset, from, to xdr.ScVal, amount xdr.Int64) xdr.ContractEvent {
	switch data := simnet.I128(int64(amount)); {
	case issues(from, asset) && !issues(to, asset):
		return assetEvent(asset, data, "mint", to)
	case issues(to, asset) && !issues(from, asset):
		return assetEvent(asset, data, "burn", from)
	default:
		return assetEvent(asset, data, "transfer", from, to)
	}
}

// payment is a movement that may say whom it is for.
func payment(asset xdr.Asset, from xdr.ScVal, to xdr.MuxedAccount, amount xdr.Int64, memo xdr.Memo) xdr.ContractEvent {
	event := movement(asset, from, accountValue(to), amount)
	var id xdr.ScVal
	switch {
	case event.Body.V0.Topics[0].Equals(simnet.Symbol("burn")):
		return event
	case to.Med25519 != nil:
		id = simnet.U64(uint64(to.Med25519.Id))
	case memo.Id != nil:
		id = simnet.U64(uint64(*memo.Id))
	case memo.Text != nil:
		id = simnet.String(*memo.Text)
	case memo.Hash != nil:
		id = simnet.Bytes(memo.Hash[:])
	case memo.RetHash != nil:
		id = simnet.Bytes(memo.RetHash[:])
	default:
		return event
	}
	event.Body.V0.Data = simnet.Map(simnet.Field("amount", event.Body.V0.Data), simnet.Field("to_muxed_id", id))
	return event
}

func feeEvent(stage xdr.TransactionEventStage, payer xdr.MuxedAccount, amount xdr.Int64) xdr.TransactionEvent {
	return xdr.TransactionEvent{Stage: stage, Event: simnet.Fee(simnet.Lumens(passphrase), payer.ToAccountId().Address(), int64(amount))}
}
