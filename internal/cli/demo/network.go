package demo

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

const (
	closeInterval = time.Second
	history       = time.Hour // what the chain and the index keep, so that a demo left running stops growing
)

// The cast is the same on every run, so that commands can be used again.
var (
	token      = simnet.Contract("demo token")
	otherToken = simnet.Contract("other token")
	lumens     = simnet.Lumens(simnet.Passphrase)
	shop       = simnet.Account("shop")
	customers  = []string{simnet.Account("1"), simnet.Account("2"), simnet.Account("3"), simnet.Account("4"), simnet.Contract("wallet")}
)

func newChain() *simnet.Chain {
	chain := simnet.NewChain(simnet.ChainConfig{WallClock: true, Keep: int(history / closeInterval)})
	chain.Close() // two close times show the server that ledgers come faster than the usual five seconds
	return chain
}

// closeLedgers runs the network until ctx ends. Each ledger has one payment to
// the shop, among events that the demo's webhook must pass over.
func closeLedgers(ctx context.Context, chain *simnet.Chain) {
	for {
		transactions := []simnet.Transaction{withFee(simnet.Transfer(token, anyCustomer(), shop, anyAmount()))}
		for range 1 + rand.N(4) {
			transactions = append(transactions, withFee(otherEvent()))
		}
		chain.CloseTransactions(transactions...)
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

func withFee(event xdr.ContractEvent) simnet.Transaction {
	return simnet.Transaction{Source: customers[0], Fee: 100 + rand.Uint32N(900), Events: []xdr.ContractEvent{event}}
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
