package server_test

import (
	"database/sql"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/webhooks"
)

// TestStoredDatabaseKeepsEverything holds every later migration to databases that the first release wrote.
func TestStoredDatabaseKeepsEverything(t *testing.T) {
	for _, dialect := range dbtest.Dialects {
		t.Run(string(dialect), func(t *testing.T) {
			t.Parallel()
			if *rewrite {
				writeFixture(t, dialect)
			}
			target, network := loadFixture(t, dialect), networkAfterFixture(t)
			var tokens fixtureTokens
			if err := json.Unmarshal(readFile(t, tokensPath(dialect)), &tokens); err != nil {
				t.Fatal(err)
			}
			if _, _, err := (server.Storage{DB: target}).Open(t.Context()); err == nil {
				t.Fatal("it opened without its encryption key")
			}

			node := network.Start(t, target, fixtureKeys, roles(server.API))
			client := node.Client(t).WithToken(tokens.Valid)
			client.WithToken(tokens.Revoked).Do("GET /status", "").Expect(http.StatusUnauthorized, "revoked")
			client.WithToken(tokens.OfRevokedTenant).Do("GET /status", "").Expect(http.StatusUnauthorized, "revoked")
			checkIndex(t, client)
			checkWebhooks(t, client)
			checkDeliveries(t, client)
			checkWorkResumes(t, node, client)
		})
	}
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return content
}

func loadFixture(t *testing.T, dialect db.Dialect) (target string) {
	target, content := dbtest.Target(t, dialect), readFile(t, fixturePaths[dialect])
	if dialect == db.SQLite {
		must(t, os.WriteFile(target, content, 0o600))
		return target
	}
	database, err := sql.Open("postgres", target)
	must(t, err)
	defer database.Close()
	_, err = database.Exec(string(content))
	must(t, err)
	return target
}

// networkAfterFixture goes on from the fixtures' last ledger, which today's simulation would encode otherwise.
func networkAfterFixture(t *testing.T) *servertest.Network {
	hash, err := hex.DecodeString("5c4f389e44850fbf8374bcd54ea6f40490043c526517bdf66d07d275f49ad8d8")
	must(t, err)
	config := simnet.ChainConfig{First: queuedLedger + 1, Parent: [32]byte(hash), Start: time.Unix(1735689760, 0)}
	return servertest.ServeChain(t, simnet.NewChain(config))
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

func checkWorkResumes(t *testing.T, node *servertest.Server, client *servertest.Client) {
	// The stored endpoints are long gone, so they are replaced before anything is sent.
	main, others := servertest.NewEndpoint(t, nil), servertest.NewEndpoint(t, nil)
	for _, w := range servertest.Get[[]api.Webhook](client, "/webhooks/list") {
		endpoint := others
		if w.ID == mainWebhook {
			endpoint = main
		}
		client.Do(fmt.Sprint("PATCH /webhooks/", w.ID), fmt.Sprintf(`{"webhook_endpoint":%q,"status":"active"}`, endpoint.URL)).Expect(http.StatusOK)
	}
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
