//go:build unix

package faulttest

import (
	"context"
	"math/rand/v2"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

const (
	closeInterval = 100 * time.Millisecond
	// unindexed ledgers precede the server's first, so that some backfills need the sources.
	unindexed = 40
	// firstOperation is the position of the events that Chain.Close emits.
	firstOperation = 1 << 12
)

var (
	contracts = []string{simnet.Contract("a"), simnet.Contract("b"), simnet.Contract("c")}
	names     = []string{"mint", "burn"}
)

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

// network is a simulated chain behind two RPCs, with its own record of what it emitted.
type network struct {
	*simnet.Chain
	rpcs   []*simnet.RPC
	flags  []string // that make a server follow it
	random *rand.Rand
	events []event
}

func newNetwork(t *testing.T, random *rand.Rand) *network {
	n := &network{Chain: simnet.NewChain(simnet.ChainConfig{}), random: random}
	for range unindexed {
		n.closeLedger()
	}
	for range 2 {
		rpc := simnet.NewRPC(n.Chain)
		server := httptest.NewServer(rpc)
		t.Cleanup(server.Close)
		n.rpcs, n.flags = append(n.rpcs, rpc), append(n.flags, "--rpc-url="+server.URL)
	}
	return n
}

func (n *network) run(ctx context.Context) {
	for pause.For(ctx, closeInterval, nil) {
		n.closeLedger()
	}
}

func (n *network) closeLedger() {
	ledger := n.Tip() + 1
	emitted := make([]xdr.ContractEvent, n.random.IntN(8))
	for i := range emitted {
		id := indexer.EventID{Ledger: ledger, Position: firstOperation, Index: uint32(i)}
		e := event{id: id.String(), ledger: ledger, contract: pick(n.random, contracts), name: pick(n.random, names)}
		emitted[i], n.events = simnet.Event(e.contract, simnet.Void(), simnet.Symbol(e.name)), append(n.events, e)
	}
	n.Close(emitted...)
}
