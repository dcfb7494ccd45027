package server_test

import (
	"database/sql"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

// fixture is a database in testdata, as a release wrote it from simulated data.
// That of version 2 is that of version 1, upgraded and worked on.
type fixture struct {
	version int
	dialect db.Dialect
}

const fixtureSecret = "a webhook secret that only tests use"

var (
	token, payee = simnet.Contract("token"), simnet.Account("payee")
	payment      = simnet.Transfer(token, simnet.Account("payer"), payee, 25)
)

func (f fixture) path(suffix string) string {
	return fmt.Sprintf("testdata/v%d-%s%s", f.version, f.dialect, suffix)
}

func (f fixture) databasePath() string {
	return f.path(map[db.Dialect]string{db.SQLite: ".db", db.Postgres: ".sql"}[f.dialect])
}

// load returns the --db of a copy.
func (f fixture) load(t *testing.T) (target string) {
	target, content := dbtest.Target(t, f.dialect), readFile(t, f.databasePath())
	if f.dialect == db.SQLite {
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

// tokens are signed with the key that is stored in the fixture, and open nothing else.
func (f fixture) tokens(t *testing.T) (tokens struct{ Valid, Revoked, OfRevokedTenant string }) {
	must(t, json.Unmarshal(readFile(t, fixture{1, f.dialect}.path("-tokens.json")), &tokens))
	return tokens
}

// tip is a fixture's last ledger, which a later simulation may encode otherwise.
type tip struct {
	Ledger   uint32
	Hash     string
	ClosedAt time.Time
}

func (last tip) network(t *testing.T) *servertest.Network {
	hash, err := hex.DecodeString(last.Hash)
	must(t, err)
	config := simnet.ChainConfig{First: last.Ledger + 1, Parent: [32]byte(hash), Start: last.ClosedAt.Add(5 * time.Second)}
	return servertest.ServeChain(t, simnet.NewChain(config))
}

func fixtureKeys(c *server.Config) {
	c.JWTSecret, c.EncryptionKey = "", "an encryption key that only tests use"
}

// redirect replaces a fixture's endpoints, which are long gone, before anything is sent.
func redirect(client *servertest.Client, endpoints map[int64]*servertest.Endpoint, others *servertest.Endpoint) {
	for _, w := range servertest.Get[[]api.Webhook](client, "/webhooks/list") {
		endpoint, named := endpoints[w.ID]
		if !named {
			endpoint = others
		}
		client.Do(fmt.Sprint("PATCH /webhooks/", w.ID), fmt.Sprintf(`{"webhook_endpoint":%q,"status":"active"}`, endpoint.URL)).Expect(http.StatusOK)
	}
}

// answers returns what the API says of everything that a tenant has, by path.
func answers(client *servertest.Client) map[string]json.RawMessage {
	const deliveries = "/webhooks/deliveries?limit=100"
	paths := []string{
		"/webhooks", "/lists", deliveries, deliveries + "&event_type=transfer",
		"/events?include=proven,transaction", "/events?address=" + payee, "/webhooks/event-types?contract_id=" + token,
	}
	for _, w := range servertest.Get[[]api.Webhook](client, "/webhooks/list") {
		paths = append(paths, fmt.Sprint("/webhooks/", w.ID), fmt.Sprint("/webhooks/", w.ID, "/logs"))
	}
	for _, d := range servertest.Get[api.DeliveryPage](client, deliveries).Deliveries {
		paths = append(paths, fmt.Sprint("/webhooks/deliveries/", d.ID))
	}
	for _, list := range servertest.Get[api.ListPage](client, "/lists").Lists {
		paths = append(paths, "/lists/"+list.Name+"/addresses")
	}
	said := map[string]json.RawMessage{}
	for _, path := range paths {
		said[path] = client.Do("GET "+path, "").Expect(http.StatusOK).Body
	}
	return said
}

func roles(roles ...server.Role) servertest.Option { return func(c *server.Config) { c.Roles = roles } }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return content
}

func awaitDeliveries(client *servertest.Client, status string, count int) {
	servertest.Poll(client, "/webhooks/deliveries?status="+status, fmt.Sprint(count, " ", status), func(p api.DeliveryPage) bool { return p.Total == count })
}
