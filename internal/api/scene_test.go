package api_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

var (
	payer = simnet.Account("payer")
	payee = simnet.Account("payee")
)

// unused is the endpoint of webhooks that are never sent to.
const unused = "http://127.0.0.1/unused"

// scene is one test's part of a server: a tenant and a contract of its own.
type scene struct {
	*testing.T
	*servertest.Client
	server   *servertest.Server
	contract string
}

func newScene(t *testing.T, server *servertest.Server) *scene {
	return &scene{t, server.Client(t), server, simnet.Contract(t.Name())}
}

type scenes map[string]func(*scene)

// play runs scenes on one server for each database, in any order. None may make it log an error.
func play(t *testing.T, all scenes, options ...servertest.Option) {
	dbtest.EachTarget(t, func(t *testing.T, target string) {
		server := servertest.Start(t, target, options...)
		server.Index(t)
		for name, test := range all {
			t.Run(name, func(t *testing.T) { test(newScene(t, server)) })
		}
		server.Stop()
		equal(t, "errors logged", server.Log.Errors(), nil)
	})
}

// alone starts a server on SQLite, for a test in which the database plays no part.
func alone(t *testing.T, options ...servertest.Option) *scene {
	t.Parallel()
	return newScene(t, servertest.Start(t, dbtest.Target(t, db.SQLite), options...))
}

func withLimits(change func(*api.Limits)) servertest.Option {
	return func(config *server.Config) {
		config.Limits = api.DefaultLimits()
		change(&config.Limits)
	}
}

// hook is a webhook on the scene's contract, with its endpoint.
type hook struct {
	*servertest.Endpoint
	id           int64
	path, secret string
}

func (s *scene) hook(answer servertest.Answer, fields ...string) hook {
	s.Helper()
	return s.hookOn(answer, append(fields, s.onContract())...)
}

// hookOn is hook with only the fields given.
func (s *scene) hookOn(answer servertest.Answer, fields ...string) hook {
	s.Helper()
	endpoint := servertest.NewEndpoint(s, answer)
	created := s.Create(endpoint.URL, strings.Join(fields, ","))
	return hook{endpoint, created.ID, fmt.Sprint("/webhooks/", created.ID), created.Secret}
}

func (s *scene) onContract() string { return fmt.Sprintf(`"contract_id":%q`, s.contract) }

// body is a request to create a webhook on the scene's contract.
func (s *scene) body(fields ...string) string {
	return fmt.Sprintf(`{"webhook_endpoint":%q,%s}`, unused, strings.Join(append(fields, s.onContract()), ","))
}

func (s *scene) read(h hook) api.Webhook {
	s.Helper()
	w := servertest.Get[api.Webhook](s.Client, h.path)
	w.Queue = nil // which no other answer has
	return w
}

func (s *scene) change(h hook, body string) api.Webhook {
	s.Helper()
	changed := servertest.Decode[api.Webhook](s.Do("PATCH "+h.path, body))
	changed.Warnings = nil // so that it compares with what is read
	return changed
}

func (s *scene) index(events ...xdr.ContractEvent) uint32 {
	s.Helper()
	return s.server.Index(s, events...)
}

func (s *scene) transfer(amount int) xdr.ContractEvent {
	return simnet.Transfer(s.contract, payer, payee, int64(amount))
}

// pay indexes one ledger with n transfers, of the amounts 1 to n.
func (s *scene) pay(n int) uint32 {
	s.Helper()
	events := make([]xdr.ContractEvent, n)
	for i := range events {
		events[i] = s.transfer(i + 1)
	}
	return s.index(events...)
}

func (s *scene) deliveries(query string) api.DeliveryPage {
	s.Helper()
	return servertest.Get[api.DeliveryPage](s.Client, "/webhooks/deliveries?"+query)
}

func (s *scene) logs(h hook) []api.Log {
	s.Helper()
	return servertest.Get[api.LogPage](s.Client, h.path+"/logs?limit=100").Logs
}

// awaitDeliveries waits until exactly n of a webhook's deliveries have a status, and returns the newest of them.
func (s *scene) awaitDeliveries(h hook, n int, status string) []api.Delivery {
	s.Helper()
	path := fmt.Sprintf("/webhooks/deliveries?limit=100&webhook_id=%d&status=%s", h.id, status)
	return servertest.Poll(s.Client, path, fmt.Sprint(n, " ", status), func(page api.DeliveryPage) bool { return page.Total == n }).Deliveries
}

func (s *scene) awaitFailure(h hook) api.Webhook {
	s.Helper()
	return servertest.Poll(s.Client, h.path, "the webhook to fail", func(w api.Webhook) bool { return w.Status == registry.Failed })
}

// payUnsent is pay for a webhook that must stay silent. Another one shows that there was time to send.
func (s *scene) payUnsent(silent hook, n int) {
	s.Helper()
	before, witness := len(silent.Requests()), s.hook(nil)
	s.pay(n)
	s.awaitDeliveries(witness, n, "delivered")
	equal(s, "requests to the silent webhook", len(silent.Requests()), before)
}

// failFirst answers 500 to the first n requests, and 200 to the rest.
func failFirst(n int) servertest.Answer {
	return func(w http.ResponseWriter, r servertest.Request) {
		if r.Number <= n {
			w.WriteHeader(http.StatusInternalServerError)
		}
	}
}

// holdUntil accepts each request once the gate is closed.
func holdUntil(gate <-chan struct{}) servertest.Answer {
	return func(_ http.ResponseWriter, r servertest.Request) {
		select {
		case <-gate:
		case <-r.Gone:
		}
	}
}

func amountOf(p servertest.Payload) (amount int) {
	_, _ = fmt.Sscanf(string(p.Event.Body.V0.Data), `{"i128":"%d"}`, &amount) // other data is 0
	return amount
}

func idOf(p servertest.Payload) string { return p.ID }

// repeated is a JSON array of n copies of a string.
func repeated(text string, n int) string {
	return `["` + strings.Repeat(text+`","`, n-1) + text + `"]`
}

func each[In, Out any](list []In, convert func(In) Out) []Out {
	converted := make([]Out, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%.3000s", what, diff)
	}
}

func contains(t testing.TB, what, text, part string) {
	t.Helper()
	if !strings.Contains(text, part) {
		t.Errorf("%s lacks %q: %.1000s", what, part, text)
	}
}
