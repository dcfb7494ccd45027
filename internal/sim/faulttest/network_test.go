//go:build unix

package faulttest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

const (
	// unindexed ledgers precede the server's first, so that some backfills need the sources.
	unindexed = 40
	// firstOperation is the position of the events that Chain.Close emits.
	firstOperation = 1 << 12
	// honest is the data of every true event that a webhook may get, and forged that of a false one.
	honest, forged = "honest", "forged"
)

var (
	contracts = []string{simnet.Contract("a"), simnet.Contract("b"), simnet.Contract("c")}
	names     = []string{"mint", "burn"}
	accounts  = []string{simnet.Account("a"), simnet.Account("b"), simnet.Account("c"), simnet.Account("d")}
	factory   = simnet.Contract("factory")
)

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

// network is a simulated chain behind three RPCs, with its own record of what it emitted.
type network struct {
	*simnet.Chain
	rpcs   []*simnet.RPC
	flags  []string // that make a server follow it
	random *rand.Rand
	events []event
	tempo  tempo

	factoryWorks bool // set before the ledgers close by themselves
	children     []string
}

func newNetwork(t *testing.T, random *rand.Rand) *network {
	n := &network{Chain: simnet.NewChain(simnet.ChainConfig{}), random: random}
	for range unindexed {
		n.closeLedger()
	}
	for range 3 {
		rpc := simnet.NewRPC(n.Chain)
		server := httptest.NewServer(rpc)
		t.Cleanup(server.Close)
		n.rpcs, n.flags = append(n.rpcs, rpc), append(n.flags, "--rpc-url="+server.URL)
	}
	return n
}

func (n *network) closeLedger() {
	ledger, emitters := n.Tip()+1, contracts
	var emitted []xdr.ContractEvent
	emit := func(contract string) {
		account := n.random.IntN(len(accounts))
		e := event{
			id:     indexer.EventID{Ledger: ledger, Position: firstOperation, Index: uint32(len(emitted))}.String(),
			ledger: ledger, contract: contract, name: pick(n.random, names), account: 1 << account, byChild: !slices.Contains(contracts, contract),
		}
		emitted, n.events = append(emitted, newEvent(contract, e.name, accounts[account], honest)), append(n.events, e)
	}
	if len(n.children) > 0 {
		emitters = append(slices.Clone(contracts), pick(n.random, n.children))
	}
	for range n.random.IntN(8) {
		emit(pick(n.random, emitters))
	}
	if n.factoryWorks && n.random.IntN(4) == 0 {
		child := simnet.Contract(fmt.Sprint("child ", ledger))
		emit(child) // its constructor runs before the factory tells of it
		emitted, n.children = append(emitted, simnet.Event(factory, simnet.Address(child), simnet.Symbol("deploy"))), append(n.children, child)
	}
	n.Close(emitted...)
}

func newEvent(contract, name, account, data string) xdr.ContractEvent {
	return simnet.Event(contract, simnet.Symbol(data), simnet.Symbol(name), simnet.Address(account))
}

// fork returns a valid chain that continues the true one with forged ledgers, far ahead of it.
func (n *network) fork(random *rand.Rand) (*simnet.Chain, error) {
	fork := simnet.NewChain(simnet.ChainConfig{})
	for fork.Tip() < n.Tip() {
		if _, err := fork.Append(n.At(fork.Tip() + 1).XDR()); err != nil {
			return nil, err
		}
	}
	if tip := fork.Tip(); fork.At(tip).Hash != n.At(tip).Hash {
		return nil, errors.New("the fork does not continue the chain")
	}
	for range 20 {
		fork.Close(newEvent(pick(random, contracts), pick(random, names), pick(random, accounts), forged))
	}
	return fork, nil
}
