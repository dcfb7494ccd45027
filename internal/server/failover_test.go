package server_test

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/faulttest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/revocation"
)

// lag returns a failover that loses every commit from now on.
func lag(t *testing.T, cluster *faulttest.Cluster) (failover func()) {
	standby, err := cluster.NewStandby()
	must(t, err)
	must(t, standby.FallBehind())
	return func() { must(t, standby.Promote()) }
}

func awaitAnswer(t *testing.T, client *servertest.Client, path, phrase string) {
	t.Helper()
	servertest.Eventually(t, path+" to say "+phrase, func() bool {
		answer := client.Do("GET "+path, "")
		return answer.Status == http.StatusOK && bytes.Contains(answer.Body, []byte(phrase))
	})
}

func awaitRecovery(t *testing.T, node *servertest.Server) {
	t.Helper()
	awaitAnswer(t, node.Client(t), "/status", fmt.Sprintf(`"ledger":%d,`, node.Network.Close()))
}

func TestAWebhookWithALostOnesIDGetsItsOwnEvents(t *testing.T) {
	t.Parallel()
	cluster := faulttest.NewCluster(t)
	node, alices, bobs := servertest.Start(t, cluster.URL), servertest.NewEndpoint(t, nil), servertest.NewEndpoint(t, nil)
	alice, bob, other := node.Client(t), node.Client(t), simnet.Contract("other")
	node.Index(t)
	failover := lag(t, cluster)
	lost := alice.Create(alices.URL, fmt.Sprintf(`"contract_id":%q`, token))
	node.Index(t, payment)
	awaitDeliveries(alice, "delivered", 1)
	failover()
	awaitRecovery(t, node)

	if id := bob.Create(bobs.URL, fmt.Sprintf(`"contract_id":%q`, other)).ID; id != lost.ID {
		t.Fatalf("the ids %d and %d differ, so this tests nothing", id, lost.ID)
	}
	ledger := node.Index(t, payment, simnet.Transfer(other, payee, payee, 1))
	awaitDeliveries(bob, "delivered", 1)
	if got := bobs.Requests(); len(got) != 1 || got[0].Payloads[0].Ledger != ledger || !bytes.Contains(got[0].Body, []byte(other)) || len(alices.Requests()) != 1 {
		t.Errorf("bob has %d requests, the first %s, and alice %d", len(got), got[0].Body, len(alices.Requests()))
	}
	awaitAnswer(t, bob, "/events?contract_id="+token, fmt.Sprintf(`"ledger":%d`, ledger-2))
}

func TestAnAnswerFromBeforeAFailoverCountsForNoOtherDelivery(t *testing.T) {
	t.Parallel()
	const events = 100
	cluster, late := faulttest.NewCluster(t), make(chan struct{})
	node := servertest.Start(t, cluster.URL)
	client, endpoint := node.Client(t), servertest.NewEndpoint(t, func(_ http.ResponseWriter, r servertest.Request) {
		select {
		case <-late:
		case <-r.Gone:
		}
	})
	client.Create(endpoint.URL, `"events":["transfer"],"timeout_seconds":60`)
	failover := lag(t, cluster)
	// This webhook is lost, so the deliveries are made again with other ids.
	node.Client(t).Create(servertest.NewEndpoint(t, nil).URL, `"events":["transfer"]`)
	node.Index(t, slices.Repeat([]xdr.ContractEvent{payment}, events)...)
	endpoint.Await(1)
	failover()
	awaitRecovery(t, node)
	close(late)

	awaitDeliveries(client, "delivered", events)
	sent := map[string]bool{}
	for _, request := range endpoint.Requests() {
		sent[request.Payloads[0].ID] = true
	}
	if len(sent) != events {
		t.Errorf("%d events show as delivered, and %d were sent", events, len(sent))
	}
}

func TestAFailoverMayLoseAllThatTheStartDid(t *testing.T) {
	t.Parallel()
	cluster := faulttest.NewCluster(t)
	failover, storage := lag(t, cluster), server.Storage{DB: cluster.URL, EncryptionKey: strings.Repeat("k", 32)}
	node := servertest.Start(t, cluster.URL, func(c *server.Config) { c.Storage = storage })
	signingKey := func() []byte {
		database, secrets, err := storage.Open(t.Context())
		must(t, err)
		defer database.Close()
		key, err := revocation.SigningKey(t.Context(), secrets, "")
		must(t, err)
		return key
	}
	before := signingKey()
	failover()
	servertest.Eventually(t, "the network to be joined again", func() bool {
		return faulttest.Exec(cluster.URL, `DO $$ BEGIN ASSERT (SELECT passphrase <> '' AND ledger > 0 FROM chain); END $$`) == nil
	})
	if !bytes.Equal(signingKey(), before) {
		t.Errorf("new tokens would have another key than the node's:\n%s", node.Log)
	}
	if _, _, err := (server.Storage{DB: cluster.URL}).Open(t.Context()); err == nil {
		t.Error("the database opens without its encryption key")
	}
}

func TestTwoNodesShareAPoolersDefaultPool(t *testing.T) {
	t.Parallel()
	for _, mode := range []faulttest.PoolMode{faulttest.SessionPooling, faulttest.TransactionPooling} {
		t.Run(string(mode), func(t *testing.T) {
			t.Parallel()
			const hooks, events = 20, 20
			pooler, network, endpoint := faulttest.NewPooler(t, dbtest.Target(t, db.Postgres), mode), servertest.NewNetwork(t), servertest.NewEndpoint(t, nil)
			nodes := []*servertest.Server{network.Start(t, pooler.URL), network.Start(t, pooler.URL)}
			for i := range hooks {
				nodes[i%2].Client(t).Create(endpoint.URL, `"events":["transfer"]`)
			}
			var calls sync.WaitGroup
			for i := range 40 {
				calls.Go(func() {
					if answer := nodes[i%2].Client(t).Do("GET /webhooks/deliveries", ""); answer.Status != http.StatusOK {
						t.Errorf("a list answered %s", answer.Body)
					}
				})
			}
			network.Close(slices.Repeat([]xdr.ContractEvent{payment}, events)...)
			calls.Wait()
			endpoint.Await(hooks * events)
			for _, node := range nodes {
				node.Client(t).Do("GET /readyz", "").Expect(http.StatusOK)
				wantList(t, "errors", node.Log.Errors())
			}
		})
	}
}
