package server_test

import (
	"fmt"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/faulttest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func TestListsAreThoseOfTheCopyAfterAFailover(t *testing.T) {
	t.Parallel()
	cluster := faulttest.NewCluster(t)
	node, endpoint := servertest.Start(t, cluster.URL), servertest.NewEndpoint(t, nil)
	client, lost, announced, added := node.Client(t), simnet.Account("lost"), simnet.Account("announced"), simnet.Account("added")
	add := func(address string) {
		client.Do("POST /lists/a/add", fmt.Sprintf(`{"addresses":[%q]}`, address)).Expect(200)
	}
	pay := func(address string) xdr.ContractEvent { return simnet.Transfer(token, payee, address, 1) }
	node.Index(t)
	client.Do("PUT /lists/a", fmt.Sprintf(`{"follow":{"contract_id":%q,"events":["join"],"address":"data"}}`, token)).Expect(200)
	client.Create(endpoint.URL, `"address_list":"a","verify":true`)

	failover := lag(t, cluster)
	add(lost)
	node.Index(t, pay(lost), pay(announced), simnet.Event(token, simnet.Address(announced), simnet.Symbol("join")))
	awaitDeliveries(client, "pending", 2)
	failover()
	awaitRecovery(t, node)

	add(added) // its change has the number of a lost one
	node.Index(t, pay(lost), pay(announced), pay(added))
	awaitDeliveries(client, "pending", 3)
	client.Do("GET /lists/a", "").Expect(200, `"size":2`)
}

func TestStoredAddressesCountTowardsTheLimit(t *testing.T) {
	for _, dialect := range dbtest.Dialects {
		t.Run(string(dialect), func(t *testing.T) {
			t.Parallel()
			stored := fixture{1, dialect}
			node := servertest.Start(t, stored.load(t), fixtureKeys, roles(server.API), func(c *server.Config) { c.MaxAddresses = 1 })
			client, body := node.Client(t).WithToken(stored.tokens(t).Valid), fmt.Sprintf(`{"addresses":[%q]}`, payee)
			client.Do("PUT /lists/a", "").Expect(200)
			client.Do("POST /lists/a/add", body).Expect(422, "--max-addresses")
			client.Do(fmt.Sprint("DELETE /webhooks/", mainWebhook), "").Expect(204)
			client.Do("POST /lists/a/add", body).Expect(200)
		})
	}
}
