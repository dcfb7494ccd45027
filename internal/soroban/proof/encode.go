package proof

import (
	"bytes"
	"encoding/binary"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// The symbols of CAP-67, as XDR values.
var (
	transfer      = symbol("transfer")
	mint          = symbol("mint")
	burn          = symbol("burn")
	clawback      = symbol("clawback")
	setAuthorized = symbol("set_authorized")
	fee           = symbol("fee")
	amountKey     = symbol("amount")
	muxedIDKey    = symbol("to_muxed_id")
)

func symbol(name string) []byte { return appendText(nil, xdr.ScValTypeScvSymbol, []byte(name)) }

func appendWords[T ~int | ~int32](dst []byte, words ...T) []byte {
	for _, word := range words {
		dst = binary.BigEndian.AppendUint32(dst, uint32(word))
	}
	return dst
}

func appendText(dst []byte, kind xdr.ScValType, text []byte) []byte {
	return append(append(appendWords(dst, int(kind), len(text)), text...), make([]byte, -len(text)&3)...)
}

func appendAmount(dst []byte, amount int64) []byte {
	dst = binary.BigEndian.AppendUint64(appendWords(dst, xdr.ScValTypeScvI128), uint64(amount>>63))
	return binary.BigEndian.AppendUint64(dst, uint64(amount))
}

// party is an account, a liquidity pool or a claimable balance.
type party struct {
	kind    xdr.ScAddressType
	key     []byte // 32 bytes
	muxedID []byte // 8 bytes, or nil
}

func accountParty(key []byte) party {
	return party{xdr.ScAddressTypeScAddressTypeAccount, key[:32], nil}
}

func idParty(id xdr.AccountIdView) party { return accountParty(id.MustEd25519()) }

func muxedParty(account xdr.MuxedAccountView) party {
	if account.MustType() == xdr.CryptoKeyTypeKeyTypeEd25519 {
		return accountParty(account.MustEd25519())
	}
	muxed := account.MustMed25519()
	return party{xdr.ScAddressTypeScAddressTypeAccount, muxed.MustEd25519().MustRaw(), muxed.MustId().MustRaw()}
}

func poolParty(id xdr.PoolIdView) party {
	return party{xdr.ScAddressTypeScAddressTypeLiquidityPool, id.MustRaw(), nil}
}

func balanceParty(id xdr.ClaimableBalanceIdView) party {
	return party{xdr.ScAddressTypeScAddressTypeClaimableBalance, id.MustV0().MustRaw(), nil}
}

func (p party) issues(a *asset) bool {
	return p.kind == xdr.ScAddressTypeScAddressTypeAccount && bytes.Equal(p.key, a.issuer)
}

// topic appends the party's address, which never has its muxed id.
func (p party) topic(dst []byte) []byte {
	dst = appendWords(dst, int(xdr.ScValTypeScvAddress), int(p.kind))
	if p.kind != xdr.ScAddressTypeScAddressTypeLiquidityPool {
		dst = appendWords(dst, 0) // the only kind of key, and of balance id
	}
	return append(dst, p.key...)
}

// appendHead appends a ContractEvent of the asset's contract, up to its first topic.
func (a *asset) appendHead(dst []byte, topics int) []byte {
	const noExtension, hasContract, bodyVersion = 0, 1, 0
	dst = append(appendWords(dst, noExtension, hasContract), a.contract[:]...)
	return appendWords(dst, int(xdr.ContractEventTypeContract), bodyVersion, topics)
}

// appendTopics appends an event up to its data.
func (a *asset) appendTopics(dst, name []byte, parties ...party) []byte {
	dst = append(a.appendHead(dst, len(parties)+2), name...)
	for _, p := range parties {
		dst = p.topic(dst)
	}
	return append(dst, a.topic...)
}

// appendFeeName appends a fee event up to its payer. It alone does not name its asset.
func (a *asset) appendFeeName(dst []byte) []byte { return append(a.appendHead(dst, 2), fee...) }

// appendMovement appends the topics of a transfer, or of a mint or a burn if just one side is the issuer.
func (a *asset) appendMovement(dst []byte, from, to party) (event []byte, burned bool) {
	switch fromIssuer, toIssuer := from.issues(a), to.issues(a); {
	case fromIssuer == toIssuer:
		return a.appendTopics(dst, transfer, from, to), false
	case fromIssuer:
		return a.appendTopics(dst, mint, to), false
	}
	return a.appendTopics(dst, burn, from), true
}

// appendPaid appends the data of a payment: its amount, in a map with the recipient's muxed id or else the memo.
func appendPaid(dst []byte, amount int64, to party, memo xdr.MemoView) []byte {
	kind := memo.MustType()
	if to.muxedID == nil && kind == xdr.MemoTypeMemoNone {
		return appendAmount(dst, amount)
	}
	const present, entries = 1, 2
	dst = append(appendWords(dst, int(xdr.ScValTypeScvMap), present, entries), amountKey...)
	dst = append(appendAmount(dst, amount), muxedIDKey...)
	switch content := memo[4:]; {
	case to.muxedID != nil:
		return append(appendWords(dst, xdr.ScValTypeScvU64), to.muxedID...)
	case kind == xdr.MemoTypeMemoId:
		return append(appendWords(dst, xdr.ScValTypeScvU64), content...)
	case kind == xdr.MemoTypeMemoText:
		return append(appendWords(dst, xdr.ScValTypeScvString), content...)
	default:
		return appendText(dst, xdr.ScValTypeScvBytes, content)
	}
}
