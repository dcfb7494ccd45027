package servertest_test

import (
	"testing"

	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func TestAnEventArrivesAfterARestart(t *testing.T) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		server := servertest.Start(t, target)
		client, endpoint := server.Client(t), servertest.NewEndpoint(t, nil)
		client.Create(endpoint.URL, `"events":["transfer"]`)
		server.Restart()
		ledger := server.Index(t, simnet.Transfer(simnet.Contract("token"), simnet.Account("from"), simnet.Account("to"), 5))
		if got := endpoint.AwaitPayloads(1)[0].Ledger; got != ledger {
			t.Errorf("the event is of ledger %d, want %d", got, ledger)
		}
	})
}
