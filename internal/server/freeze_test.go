package server_test

import (
	"encoding/hex"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
)

var freeze = flag.Bool("freeze", false, "write the newest format's databases in testdata, with pg_dump; never after its release")

func freezeVersion2(t *testing.T, f fixture) {
	target := fixture{1, f.dialect}.load(t)
	node := tipOfVersion1.network(t).Start(t, target, fixtureKeys, roles(server.API))
	client := node.Client(t).WithToken(f.tokens(t).Valid)
	checkVersion1Resumes(t, node, client)
	recorded := fillVersion2(t, node, client)
	recorded.Answers = answers(client)
	last := node.Network.At(node.Network.Tip())
	recorded.Tip = tip{last.Sequence, hex.EncodeToString(last.Hash[:]), last.ClosedAt.UTC()}
	node.Stop()
	must(t, os.WriteFile(f.databasePath(), dump(t, f.dialect, target), 0o644))

	node.Restart()
	customers, _, _ := recorded.resume(t, node, client)
	recorded.Unsent = bodies(customers.Await(3)) // one is retrying
	text, err := json.Marshal(recorded)
	must(t, err)
	must(t, os.WriteFile(f.path("-record.json"), append(text, '\n'), 0o644))
}

// fillVersion2 leaves something in every state that version 2 added.
func fillVersion2(t *testing.T, node *servertest.Server, client *servertest.Client) (r record) {
	for id := 2; id < refusingWebhook; id++ {
		client.Do(fmt.Sprint("DELETE /webhooks/", id), "").Expect(http.StatusNoContent)
	}
	index := func(events ...xdr.ContractEvent) uint32 {
		ledger := node.Network.Close(events...)
		servertest.Poll(client, "/status", "the cursor", func(s api.Status) bool { return s.Ledger == ledger })
		return ledger
	}
	awaitQueue := func(id int64, holds func(api.Queue) bool) {
		servertest.Poll(client, fmt.Sprint("/webhooks/", id), "its queue", func(w api.Webhook) bool { return holds(*w.Queue) })
	}
	follow := fmt.Sprintf(`{"follow":{"contract_id":%q,"events":["Factory/new_pair"],"address":"data.pair"`, factory)
	client.Do("PUT /lists/pools", follow+"}}").Expect(http.StatusOK)
	client.Do("PUT /lists/customers", "").Expect(http.StatusOK)
	client.Do("POST /lists/customers/add", fmt.Sprintf(`{"addresses":[%q,%q]}`, payee, simnet.Contract("wallet"))).Expect(http.StatusOK)

	thankful := servertest.NewEndpoint(t, func(w http.ResponseWriter, _ servertest.Request) { _, _ = io.WriteString(w, "thanks") })
	r.Customers = client.Create(thankful.URL, fmt.Sprintf(`"address_list":"customers","include":["proven","transaction"],
		"decode":true,"concurrency":4,"retry_schedule":[3600],"webhook_secret":%q`, fixtureSecret)).ID
	r.Chat = client.Create(servertest.NewEndpoint(t, nil).URL, `"contract_list":"pools","events":["Pair/swap"],"format":"slack"`).ID
	operations := servertest.NewEndpoint(t, nil)
	r.Operations = client.Create(operations.URL, `"notices":true`).ID
	client.Create(servertest.NewEndpoint(t, servertest.Status(http.StatusGone)).URL, `"events":["Factory/new_pair"]`)

	pool := simnet.Contract("pool")
	sent := index(payment, payment, swap(pool, "replayed"), announce(pool))
	operations.Await(1)
	for _, id := range []int64{mainWebhook, refusingWebhook, r.Customers, r.Chat, r.Operations} {
		awaitQueue(id, func(q api.Queue) bool { return q.Waiting == 0 })
	}
	for node.Network.Tip() < 1280 { // completes a bucket of the index
		node.Network.Close()
	}
	thankful.SetAnswer(servertest.Status(http.StatusServiceUnavailable))
	index(payment)
	awaitQueue(r.Customers, func(q api.Queue) bool { return q.LastError != nil })

	node.Restart(roles(server.API, server.Ingest))
	index(payment, payment, swap(pool, "queued"))
	node.Restart(roles(server.API))
	client.Do(fmt.Sprintf("POST /webhooks/%d/replay", r.Chat),
		fmt.Sprintf(`{"from_ledger":%d,"to_ledger":%[1]d,"contracts":[%q]}`, sent, pool)).Expect(http.StatusAccepted)
	client.Do("PUT /lists/filling", fmt.Sprintf(`%s,"start_ledger":%d}}`, follow, sent)).Expect(http.StatusOK)
	client.Create(thankful.URL, `"contract_list":"filling"`)
	return r
}

// dump returns a database's bytes. For PostgreSQL that is SQL which needs neither psql nor one version of the server.
func dump(t *testing.T, dialect db.Dialect, target string) []byte {
	if dialect == db.SQLite {
		return readFile(t, target)
	}
	text, err := exec.CommandContext(t.Context(), "pg_dump", "--inserts", "--no-owner", "--no-privileges", target).Output()
	must(t, err)
	return regexp.MustCompile(`(?m)^(--.*|\\(un)?restrict .*|SET .*|)\n`).ReplaceAll(text, nil)
}
