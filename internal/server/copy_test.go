package server_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

// answers returns what the API says of everything that a tenant has.
func answers(client *servertest.Client) map[string]string {
	paths := []string{"/webhooks", "/webhooks/deliveries?limit=100", "/events?limit=100", "/webhooks/event-types?contract_id=" + token}
	for _, w := range servertest.Get[[]api.Webhook](client, "/webhooks/list") {
		paths = append(paths, fmt.Sprint("/webhooks/", w.ID), fmt.Sprint("/webhooks/", w.ID, "/logs"))
	}
	for _, d := range servertest.Get[api.DeliveryPage](client, paths[1]).Deliveries {
		paths = append(paths, fmt.Sprint("/webhooks/deliveries/", d.ID))
	}
	said := map[string]string{}
	for _, path := range paths {
		said[path] = string(client.Do("GET "+path, "").Expect(http.StatusOK).Body)
	}
	return said
}

// TestACopyAnswersAsItsSource copies what the first release wrote, works on with the copy, and copies that back.
func TestACopyAnswersAsItsSource(t *testing.T) {
	for _, dialects := range [][2]db.Dialect{{db.SQLite, db.Postgres}, {db.Postgres, db.SQLite}} {
		t.Run(fmt.Sprint(dialects[0], " to ", dialects[1]), func(t *testing.T) {
			t.Parallel()
			first, second, third := loadFixture(t, dialects[0]), dbtest.Target(t, dialects[1]), dbtest.Target(t, dialects[0])
			var tokens fixtureTokens
			must(t, json.Unmarshal(readFile(t, tokensPath(dialects[0])), &tokens))
			network := networkAfterFixture(t)
			copyAndCompare := func(from, to string) (*servertest.Server, *servertest.Client) {
				must(t, db.Copy(t.Context(), from, to, func(db.Progress) {}))
				source, copied := network.Start(t, from, fixtureKeys, roles(server.API)), network.Start(t, to, fixtureKeys, roles(server.API))
				client := copied.Client(t).WithToken(tokens.Valid)
				if diff := cmp.Diff(answers(source.Client(t).WithToken(tokens.Valid)), answers(client)); diff != "" {
					t.Fatal(diff)
				}
				client.WithToken(tokens.Revoked).Do("GET /status", "").Expect(http.StatusUnauthorized, "revoked")
				return copied, client
			}
			node, client := copyAndCompare(first, second)
			checkWorkResumes(t, node, client)
			node.Stop()
			copyAndCompare(second, third)
		})
	}
}
