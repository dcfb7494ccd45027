package api_test

import (
	"net/http"
	"testing"

	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func TestStartLedgerWaitsForANewServersFirstLedger(t *testing.T) {
	t.Parallel()
	network, answering := servertest.NewNetwork(t), make(chan struct{})
	network.RPC.SetFault(func(_ http.ResponseWriter, call simnet.Call) bool {
		if call.Method == "getLedgers" {
			<-answering
		}
		return false
	})
	s := newScene(t, network.Start(t, dbtest.Target(t, db.SQLite)))
	body := s.body(`"start_ledger":1000`)
	refused := s.Do("POST /webhooks", body)
	close(answering)
	s.Do("POST /webhooks", body).Expect(http.StatusCreated)
	refused.Expect(http.StatusUnprocessableEntity, "start_ledger", "no ledger has been indexed")
}
