package demo

import (
	"fmt"
	"math/rand/v2"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

const (
	ledgersPerPool = 10
	maxPools       = 500 // so that a demo left running stops growing
)

var factory = simnet.Contract("factory")

// poolWasm declares a pool's events, so that they decode by name.
var poolWasm = simnet.Wasm(
	xdr.ScSpecEventV0{Name: "Opened", Doc: "The pool is ready to trade.", PrefixTopics: []xdr.ScSymbol{"Pool", "open"},
		Params: []xdr.ScSpecEventParamV0{param("fee_bps", xdr.ScSpecTypeScSpecTypeU32)}},
	xdr.ScSpecEventV0{Name: "Swapped", Doc: "A trader swapped one token for the other.", PrefixTopics: []xdr.ScSymbol{"Pool", "swap"},
		DataFormat: xdr.ScSpecEventDataFormatScSpecEventDataFormatMap,
		Params: []xdr.ScSpecEventParamV0{
			param("amount_in", xdr.ScSpecTypeScSpecTypeI128), param("amount_out", xdr.ScSpecTypeScSpecTypeI128), param("to", xdr.ScSpecTypeScSpecTypeAddress),
		}},
)

func param(name string, kind xdr.ScSpecType) xdr.ScSpecEventParamV0 {
	return xdr.ScSpecEventParamV0{Name: name, Type: xdr.ScSpecTypeDef{Type: kind}}
}

// exchange is a factory and its pools. As on real ones, their first topics are strings.
type exchange struct {
	rpc     *simnet.RPC
	ledgers int
	pools   []string
}

// trade returns a ledger's transactions: a swap, and now and then a new pool before it.
func (e *exchange) trade() (transactions []simnet.Transaction) {
	if e.ledgers%ledgersPerPool == 0 && len(e.pools) < maxPools {
		transactions = append(transactions, e.launch())
	}
	e.ledgers++
	amount := anyAmount()
	data := simnet.Map(
		simnet.Field("amount_in", simnet.I128(amount)), simnet.Field("amount_out", simnet.I128(amount*97/100)), simnet.Field("to", simnet.Address(anyCustomer())),
	)
	return append(transactions, withFee(simnet.Event(e.pools[rand.N(len(e.pools))], data, simnet.String("Pool"), simnet.Symbol("swap"))))
}

// launch makes a pool, whose first event comes before the factory's announcement.
func (e *exchange) launch() simnet.Transaction {
	pool := poolNumber(len(e.pools))
	e.pools = append(e.pools, pool)
	e.rpc.Deploy(pool, poolWasm)
	return withFee(
		simnet.Event(pool, simnet.U32(30), simnet.String("Pool"), simnet.Symbol("open")),
		simnet.Event(factory, simnet.Map(simnet.Field("pair", simnet.Address(pool))), simnet.String("Factory"), simnet.Symbol("new_pair")),
	)
}

func poolNumber(n int) string { return simnet.Contract(fmt.Sprint("pool ", n)) }
