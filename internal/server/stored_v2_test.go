package server_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/webhooks"
)

// record is what the release that wrote a fixture said of it.
type record struct {
	Tip                         tip
	Customers, Chat, Operations int64 // webhooks
	Answers                     map[string]json.RawMessage
	Unsent                      map[string]string // the bodies that the first of them had yet to get, by webhook-id
}

func (f fixture) record(t *testing.T) (r record) {
	must(t, json.Unmarshal(readFile(t, f.path("-record.json")), &r))
	return r
}

var factory = simnet.Contract("factory")

func TestVersion2KeepsEverything(t *testing.T) {
	for _, dialect := range dbtest.Dialects {
		t.Run(string(dialect), func(t *testing.T) {
			t.Parallel()
			stored := fixture{2, dialect}
			if *freeze {
				freezeVersion2(t, stored)
			}
			recorded := stored.record(t)
			node := recorded.Tip.network(t).Start(t, stored.load(t), fixtureKeys, roles(server.API))
			client := node.Client(t).WithToken(stored.tokens(t).Valid)
			for path, answer := range recorded.Answers {
				var want any
				must(t, json.Unmarshal(answer, &want))
				if diff := cmp.Diff(want, withFieldsOf(want, servertest.Get[any](client, path))); diff != "" {
					t.Errorf("%s:\n%s", path, diff)
				}
			}
			recorded.checkResumes(t, node, client)
		})
	}
}

// withFieldsOf takes from a JSON value the fields that a later release has added to its model.
func withFieldsOf(model, value any) any {
	switch value := value.(type) {
	case map[string]any:
		fields, _ := model.(map[string]any)
		for name, field := range value {
			if modelled, known := fields[name]; known {
				value[name] = withFieldsOf(modelled, field)
			} else {
				delete(value, name)
			}
		}
	case []any:
		elements, _ := model.([]any)
		for i := range min(len(elements), len(value)) {
			value[i] = withFieldsOf(elements[i], value[i])
		}
	}
	return value
}

func (r record) checkResumes(t *testing.T, node *servertest.Server, client *servertest.Client) {
	customers, chat, operations := r.resume(t, node, client)
	if diff := cmp.Diff(r.Unsent, bodies(customers.Await(len(r.Unsent)))); diff != "" {
		t.Errorf("the queue is sent otherwise:\n%s", diff)
	}
	for _, request := range customers.Requests() {
		must(t, webhooks.Verify(fixtureSecret, request.Header, request.Body))
	}
	awaitBody(operations, `"webhook.recovered"`)

	pool := simnet.Contract("a later pool")
	live := node.Network.Close(payment, swap(pool, "later"), announce(pool))
	awaitBody(customers, fmt.Sprintf(`"ledger":%d`, live))
	for _, note := range []string{"replayed", "queued", "later"} {
		awaitBody(chat, note)
	}
}

func (r record) resume(t *testing.T, node *servertest.Server, client *servertest.Client) (customers, chat, operations *servertest.Endpoint) {
	customers, chat, operations = servertest.NewEndpoint(t, nil), servertest.NewEndpoint(t, nil), servertest.NewEndpoint(t, nil)
	endpoints := map[int64]*servertest.Endpoint{r.Customers: customers, r.Chat: chat, r.Operations: operations}
	redirect(client, endpoints, servertest.NewEndpoint(t, nil))
	client.Do(fmt.Sprintf("POST /webhooks/%d/retry", r.Customers), "").Expect(http.StatusOK)
	node.Restart(roles())
	return customers, chat, operations
}

func bodies(requests []servertest.Request) map[string]string {
	byID := map[string]string{}
	for _, request := range requests {
		byID[request.Header.Get("webhook-id")] = string(request.Body)
	}
	return byID
}

func awaitBody(endpoint *servertest.Endpoint, phrase string) {
	endpoint.AwaitUntil(phrase, func(requests []servertest.Request) bool {
		return slices.ContainsFunc(requests, func(r servertest.Request) bool { return strings.Contains(string(r.Body), phrase) })
	})
}

func announce(pool string) xdr.ContractEvent {
	return simnet.Event(factory, simnet.Map(simnet.Field("pair", simnet.Address(pool))), simnet.String("Factory"), simnet.Symbol("new_pair"))
}

func swap(pool, note string) xdr.ContractEvent {
	return simnet.Event(pool, simnet.Symbol(note), simnet.String("Pair"), simnet.Symbol("swap"))
}
