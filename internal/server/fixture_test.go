package server_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"testing"
	"time"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/revocation"
)

var rewrite = flag.Bool("rewrite", false, "write the databases in testdata again, with pg_dump; never after a release")

var fixturePaths = map[db.Dialect]string{db.SQLite: "testdata/v1-sqlite.db", db.Postgres: "testdata/v1-postgres.sql"}

func tokensPath(dialect db.Dialect) string {
	return fmt.Sprintf("testdata/v1-%s-tokens.json", dialect)
}

// fixtureTokens are signed with the key that is stored in a fixture, and open nothing else.
type fixtureTokens struct{ Valid, Revoked, OfRevokedTenant string }

// The fixtures hold simulated data. Three of their ledgers have a payment.
const (
	sealedLedger     = 1002 // in a complete bucket of the index, and before any webhook
	gapStart, gapEnd = 1005, 1009
	sentLedger       = 1030
	queuedLedger     = 1031

	mainWebhook     = 1
	refusingWebhook = 5

	fixtureSecret = "a webhook secret that only tests use"
)

var (
	token, payee = simnet.Contract("token"), simnet.Account("payee")
	payment      = simnet.Transfer(token, simnet.Account("payer"), payee, 25)
)

func fixtureKeys(c *server.Config) {
	c.JWTSecret, c.EncryptionKey = "", "an encryption key that only tests use"
}

func roles(roles ...server.Role) servertest.Option { return func(c *server.Config) { c.Roles = roles } }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func closeThrough(network *servertest.Network, last uint32) {
	for network.Tip() < last {
		switch network.Tip() + 1 {
		case sealedLedger, sentLedger, queuedLedger:
			network.Close(payment)
		default:
			network.Close()
		}
	}
}

func awaitDeliveries(client *servertest.Client, status string, count int) {
	servertest.Poll(client, "/webhooks/deliveries?status="+status, fmt.Sprint(count, " ", status), func(p api.DeliveryPage) bool { return p.Total == count })
}

func writeFixture(t *testing.T, dialect db.Dialect) {
	target := dbtest.Target(t, dialect)
	node := servertest.Start(t, target, fixtureKeys, func(c *server.Config) { c.Sources.SkipGap = true })
	tokens := issueTokens(t, target)
	fill(t, node, node.Client(t).WithToken(tokens.Valid))
	node.Stop()

	listed, err := json.MarshalIndent(tokens, "", "  ")
	must(t, err)
	must(t, os.MkdirAll("testdata", 0o755))
	must(t, os.WriteFile(tokensPath(dialect), append(listed, '\n'), 0o644))
	must(t, os.WriteFile(fixturePaths[dialect], dump(t, dialect, target), 0o644))
}

func issueTokens(t *testing.T, target string) fixtureTokens {
	config := server.Config{Storage: server.Storage{DB: target}}
	fixtureKeys(&config)
	database, secrets, err := config.Open(t.Context())
	must(t, err)
	defer database.Close()
	key, err := revocation.SigningKey(t.Context(), secrets, "")
	must(t, err)
	issue := func(tenant string, years int) string {
		issued, err := auth.Issue(key, auth.Claims{Tenant: tenant, IssuedAt: time.Unix(1e9, 0), ExpiresAt: time.Now().AddDate(years, 0, 0)})
		must(t, err)
		return issued
	}
	tokens := fixtureTokens{issue("shop", 100), issue("shop", 101), issue("former", 100)}
	must(t, revocation.RevokeToken(t.Context(), database, tokens.Revoked))
	must(t, revocation.RevokeTenant(t.Context(), database, "former"))
	return tokens
}

func fill(t *testing.T, node *servertest.Server, client *servertest.Client) {
	index := func(last uint32) {
		closeThrough(node.Network, last)
		servertest.Poll(client, "/status", "the cursor", func(s api.Status) bool { return s.Ledger == last })
	}
	index(gapStart - 1)
	node.Stop()
	closeThrough(node.Network, gapEnd+1)
	node.Network.RPC.SetOldest(gapEnd + 1)
	node.Restart()
	index(sentLedger - 1)

	const transfers = `"events":["transfer"]`
	thankful := servertest.NewEndpoint(t, func(w http.ResponseWriter, _ servertest.Request) { _, _ = io.WriteString(w, "thanks") }).URL
	client.Create(thankful, fmt.Sprintf(`"name":"deposits","contract_id":%q,"addresses":[%q],"data":[{"path":"amount","op":"gte","value":"10"}],
		"ordered":true,"decode":true,"retry_schedule":[1,2],"webhook_secret":%q,"custom_headers":{"X-Api-Key":"simulated"}`, token, payee, fixtureSecret))
	client.Do(fmt.Sprint("PATCH /webhooks/", client.Create(thankful, transfers).ID), `{"status":"inactive"}`).Expect(http.StatusOK)
	client.Create(thankful, transfers+`,"verify":true`)
	client.Create(servertest.NewEndpoint(t, servertest.Status(http.StatusGone)).URL, transfers)
	client.Create(servertest.NewEndpoint(t, servertest.Status(http.StatusBadRequest)).URL, transfers+`,"retry_4xx":false`)
	client.Do(fmt.Sprint("DELETE /webhooks/", client.Create(thankful, transfers).ID), "").Expect(http.StatusNoContent)
	index(sentLedger)
	for _, status := range []string{"delivered", "retrying", "failed"} {
		awaitDeliveries(client, status, 1)
	}

	node.Restart(roles(server.API, server.Ingest))
	index(queuedLedger)
	node.Restart(roles(server.API))
	client.Do(fmt.Sprintf("POST /webhooks/%d/replay", mainWebhook), fmt.Sprintf(`{"from_ledger":%d,"to_ledger":%[1]d}`, sealedLedger)).Expect(http.StatusAccepted)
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
