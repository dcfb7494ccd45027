package servertest

import (
	"net/http/httptest"
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// Network is a simulated chain, and an RPC that serves it on loopback.
type Network struct {
	*simnet.Chain
	RPC *simnet.RPC
	URL string
}

// NewNetwork serves a new chain until the test ends.
func NewNetwork(t testing.TB) *Network {
	return ServeChain(t, simnet.NewChain(simnet.ChainConfig{}))
}

// ServeChain serves a chain until the test ends.
func ServeChain(t testing.TB, chain *simnet.Chain) *Network {
	rpc := simnet.NewRPC(chain)
	listener := httptest.NewServer(rpc)
	t.Cleanup(listener.Close)
	return &Network{Chain: chain, RPC: rpc, URL: listener.URL}
}
