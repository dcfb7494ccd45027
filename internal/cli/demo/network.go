package demo

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

const (
	assetCode     = "USD"
	closeInterval = time.Second
	history       = time.Hour // what the chain and the index keep, so that a demo left running stops growing
)

// The cast is the same on every run, so that commands can be used again.
var (
	token      = simnet.Contract("demo token")
	otherToken = simnet.Contract("other token")
	lumens     = simnet.Lumens(simnet.Passphrase)
	issuer     = simnet.Account("issuer")
	asset      = assetCode + ":" + issuer
	dollars    = assetContract()
	shop       = simnet.Account("shop")
	customers  = []string{simnet.Account("1"), simnet.Account("2"), simnet.Account("3"), simnet.Account("4"), simnet.Contract("wallet")}
)

func assetContract() string {
	id, _ := xdr.MustNewCreditAsset(assetCode, issuer).ContractID(simnet.Passphrase) // it fails only for a malformed asset
	return strkey.MustEncode(strkey.VersionByteContract, id[:])
}

func newChain() *simnet.Chain {
	chain := simnet.NewChain(simnet.ChainConfig{WallClock: true, Keep: int(history / closeInterval)})
	chain.Close() // two close times show the server that ledgers come faster than the usual five seconds
	return chain
}

// closeLedgers runs the network until ctx ends. Each ledger has one payment to
// the shop, among events that the demo's webhook must pass over.
func closeLedgers(ctx context.Context, chain *simnet.Chain, rpc *simnet.RPC) {
	pools := exchange{rpc: rpc}
	for {
		transactions := []simnet.Transaction{withFee(simnet.Transfer(token, anyCustomer(), shop, anyAmount()))}
		for range 1 + rand.N(4) {
			transactions = append(transactions, withFee(otherEvent()))
		}
		transactions = append(transactions, withFee(assetEvent()))
		chain.CloseTransactions(append(transactions, pools.trade()...)...)
		if !pause.For(ctx, closeInterval, nil) {
			return
		}
	}
}

func otherEvent() xdr.ContractEvent {
	pair := rand.Perm(len(customers))
	from, to := customers[pair[0]], customers[pair[1]]
	switch rand.N(6) {
	case 0:
		return simnet.Event(token, simnet.I128(anyAmount()), simnet.Symbol("mint"), simnet.Address(to))
	case 1:
		return simnet.Transfer(otherToken, from, shop, anyAmount())
	case 2:
		return simnet.Event(lumens, simnet.I128(anyAmount()), simnet.Symbol("transfer"), simnet.Address(from), simnet.Address(to), simnet.String("native"))
	default:
		return simnet.Transfer(token, from, to, anyAmount())
	}
}

// assetEvent is a payment of the issued asset. One from its issuer is a mint.
func assetEvent() xdr.ContractEvent {
	amount, to := simnet.I128(anyAmount()), simnet.Address(anyCustomer())
	if rand.N(4) == 0 {
		return simnet.Event(dollars, amount, simnet.Symbol("mint"), to, simnet.String(asset))
	}
	return simnet.Event(dollars, amount, simnet.Symbol("transfer"), simnet.Address(shop), to, simnet.String(asset))
}

func withFee(events ...xdr.ContractEvent) simnet.Transaction {
	return simnet.Transaction{Source: customers[0], Fee: 100 + rand.Uint32N(900), Events: events}
}

func anyCustomer() string { return customers[rand.N(len(customers))] }

// anyAmount spreads over several orders of magnitude, as payments do.
func anyAmount() int64 {
	amount := 1 + rand.Int64N(999)
	for range 2 + rand.N(5) {
		amount *= 10
	}
	return amount
}
