package server_test

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

const otherPassphrase = "Another Simulated Network"

func otherNetwork(t *testing.T) *servertest.Network {
	return servertest.ServeChain(t, simnet.NewChain(simnet.ChainConfig{Passphrase: otherPassphrase}))
}

func sources(network string, rpcs ...string) servertest.Option {
	return func(c *server.Config) { c.Sources.Network, c.Sources.RPCs = network, rpcs }
}

func unavailable(w http.ResponseWriter, _ simnet.Call) bool {
	w.WriteHeader(http.StatusServiceUnavailable)
	return true
}

func TestDatabaseOfAnotherNetworkIsRefused(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		node, other := servertest.Start(t, target), otherNetwork(t)
		node.Index(t)
		wantRefusal := func(when string, err error) {
			if !errors.Is(err, chain.ErrOtherNetwork) || !strings.Contains(err.Error(), simnet.Passphrase) || !strings.Contains(err.Error(), otherPassphrase) {
				t.Errorf("%s: got %v, want a refusal that names both networks", when, err)
			}
		}
		wantRefusal("named by the flag", node.TryRestart(sources(otherPassphrase, node.Network.URL)))
		wantRefusal("named by the source", node.TryRestart(sources("", other.URL)))

		ctx, cancel := context.WithTimeout(t.Context(), servertest.Patience)
		defer cancel()
		other.RPC.SetFault(unavailable)
		late, err := server.New(ctx, server.Config{Storage: server.Storage{DB: target}, Sources: source.Config{RPCs: []string{other.URL}}, Listen: "127.0.0.1:0"})
		if err != nil {
			t.Fatal(err)
		}
		other.RPC.SetFault(nil)
		wantRefusal("named by a source that answers late", late.Run(ctx))
	})
}

func TestStraySourceDoesNotDecideTheNetwork(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		node, other := servertest.Start(t, target), otherNetwork(t)
		node.Index(t)
		other.RPC.SetFault(func(_ http.ResponseWriter, call simnet.Call) bool {
			if call.Method != "getNetwork" {
				t.Errorf("the source of another network was asked for %s", call.Method)
			}
			return false
		})
		node.Network.RPC.SetFault(unavailable)
		node.Restart(sources("", other.URL, node.Network.URL))
		servertest.Poll(node.Client(t), "/status", "the cause", func(s api.Status) bool {
			return s.State == "stalled" && strings.Contains(*s.Error, otherPassphrase) && strings.Contains(*s.Error, "503")
		})
		node.Network.RPC.SetFault(nil)
		node.Index(t)
	})
}

func TestAMistypedNetworkCanBeLeftOut(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		network := servertest.NewNetwork(t)
		node := network.Start(t, target, sources("tesnet", network.URL))
		servertest.Poll(node.Client(t), "/status", "a stall", func(s api.Status) bool { return s.State == "stalled" })
		node.Restart(sources("", network.URL))
		node.Index(t)
	})
}
