package server_test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/webhooks"
)

// Three ledgers of version 1's fixtures have a payment.
const (
	sealedLedger     = 1002 // in a complete bucket of the index, and before any webhook
	gapStart, gapEnd = 1005, 1009
	sentLedger       = 1030
	queuedLedger     = 1031

	mainWebhook     = 1
	refusingWebhook = 5
)

var tipOfVersion1 = tip{queuedLedger, "5c4f389e44850fbf8374bcd54ea6f40490043c526517bdf66d07d275f49ad8d8", time.Unix(1735689755, 0)}

func TestVersion1KeepsEverything(t *testing.T) {
	for _, dialect := range dbtest.Dialects {
		t.Run(string(dialect), func(t *testing.T) {
			t.Parallel()
			stored := fixture{1, dialect}
			target, tokens := stored.load(t), stored.tokens(t)
			if _, _, err := (server.Storage{DB: target}).Open(t.Context()); err == nil {
				t.Fatal("it opened without its encryption key")
			}

			node := tipOfVersion1.network(t).Start(t, target, fixtureKeys, roles(server.API))
			client := node.Client(t).WithToken(tokens.Valid)
			client.WithToken(tokens.Revoked).Do("GET /status", "").Expect(http.StatusUnauthorized, "revoked")
			client.WithToken(tokens.OfRevokedTenant).Do("GET /status", "").Expect(http.StatusUnauthorized, "revoked")
			checkIndex(t, client)
			checkWebhooks(t, client)
			checkDeliveries(t, client)
			checkVersion1Resumes(t, node, client)
		})
	}
}

func wantList[T comparable](t *testing.T, what string, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func checkIndex(t *testing.T, client *servertest.Client) {
	status := servertest.Get[api.Status](client, "/status")
	wantList(t, "oldest ledger and cursor", []uint32{status.OldestLedger, status.Ledger}, 1000, queuedLedger)
	wantList(t, "gaps", status.Gaps, chain.Gap{FromLedger: gapStart, ToLedger: gapEnd})

	var ledgers []uint32
	for _, event := range servertest.Get[struct{ Events []servertest.Payload }](client, "/events?address="+payee).Events {
		ledgers = append(ledgers, event.Ledger)
	}
	wantList(t, "ledgers with a payment", ledgers, sealedLedger, sentLedger, queuedLedger)
	client.Do("GET /webhooks/event-types?contract_id="+token, "").Expect(http.StatusOK, `"transfer"`)
}

func checkWebhooks(t *testing.T, client *servertest.Client) {
	list := servertest.Get[[]api.Webhook](client, "/webhooks/list")
	var statuses []registry.Status
	for _, w := range list {
		statuses = append(statuses, w.Status)
	}
	wantList(t, "statuses", statuses, registry.Active, registry.Inactive, registry.PendingVerification, registry.Failed, registry.Active)
	client.Do(fmt.Sprint("GET /webhooks/", mainWebhook), "").Expect(http.StatusOK,
		`"name":"deposits"`, token, payee, `"op":"gte"`, `"ordered":true`, `"decode":true`, `"retry_schedule":[1,2]`,
		fmt.Sprintf(`"status":"running","from_ledger":%d`, sealedLedger))
}

func checkDeliveries(t *testing.T, client *servertest.Client) {
	var statuses []string
	for _, d := range servertest.Get[api.DeliveryPage](client, "/webhooks/deliveries").Deliveries {
		statuses = append(statuses, d.Status)
	}
	slices.Sort(statuses)
	wantList(t, "deliveries", statuses, slices.Concat([]string{"delivered", "failed"}, slices.Repeat([]string{"pending"}, 7), []string{"retrying"})...)
	client.Do(fmt.Sprintf("GET /webhooks/%d/logs", mainWebhook), "").Expect(http.StatusOK, `"outcome":"delivered"`, `"response_body":"thanks"`, "decoded")
	client.Do(fmt.Sprintf("GET /webhooks/%d/logs", refusingWebhook), "").Expect(http.StatusOK, `"status_code":400`)
}

func checkVersion1Resumes(t *testing.T, node *servertest.Server, client *servertest.Client) {
	main := servertest.NewEndpoint(t, nil)
	redirect(client, map[int64]*servertest.Endpoint{mainWebhook: main}, servertest.NewEndpoint(t, nil))
	node.Restart(roles())
	main.Await(2)
	live := node.Network.Close(payment)

	var ledgers []uint32
	for _, request := range main.Await(3) {
		ledgers = append(ledgers, request.Payloads[0].Ledger)
		if err := webhooks.Verify(fixtureSecret, request.Header, request.Body); err != nil || request.Header.Get("X-Api-Key") != "simulated" {
			t.Errorf("the secret or the header is lost: %v, %v", err, request.Header)
		}
	}
	wantList(t, "queued, replayed and live events", ledgers, queuedLedger, sealedLedger, live)
	awaitDeliveries(client, "delivered", 15) // of 16: the one that failed stays failed
}
