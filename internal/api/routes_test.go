package api_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
)

// description is the part of the OpenAPI document that tests read.
type description struct {
	Paths map[string]map[string]struct {
		Parameters []struct{ Name string }
	}
	Components struct {
		Schemas map[string]struct{ Properties map[string]json.RawMessage }
	}
}

func (s *scene) description() description {
	return servertest.Get[description](s.WithToken(""), "/openapi.json")
}

func (d description) routes() (routes []string) {
	for path, methods := range d.Paths {
		for method := range methods {
			routes = append(routes, strings.ToUpper(method)+" "+path)
		}
	}
	slices.Sort(routes)
	slices.Reverse(routes) // so that DELETE comes last
	return routes
}

// call is a request that succeeds for the owner of what it names.
type call struct {
	route, body string
	namesObject bool
}

// calls makes a webhook with a failed delivery, and returns a call to every route that the server describes.
func (s *scene) calls(prefix string) (hook, []call) {
	h := s.hook(servertest.Status(400), `"retry_4xx":false`)
	ledger := s.pay(1)
	delivery := s.awaitDeliveries(h, 1, "failed")[0]
	s.makeList("mine", payer)
	bodies := map[string]string{
		"POST /lists/{name}/add":     addressesBody(payee),
		"POST /lists/{name}/remove":  addressesBody(payer),
		"POST /webhooks":             s.body(`"verify":true`),
		"POST /webhooks/new":         s.body(`"verify":true`),
		"POST /webhooks/{id}/replay": fmt.Sprintf(`{"from_ledger":%d}`, ledger),
	}
	queries := map[string]string{
		"GET /parse":                "?kind=seconds&text=1m",
		"GET /webhooks/event-types": "?contract_id=" + s.contract,
		"GET /events/stream":        fmt.Sprint("?to_ledger=", ledger),
	}
	s.change(h, `{"status":"inactive"}`)
	fill := strings.NewReplacer(" ", " "+prefix, "deliveries/{id}", fmt.Sprint("deliveries/", delivery.ID), "{id}", fmt.Sprint(h.id), "{name}", "mine")
	calls := []call{{fill.Replace("GET /webhooks/deliveries?webhook_id={id}"), "", true}}
	for _, route := range s.description().routes() {
		if strings.HasPrefix(route, "POST /rpc") { // it has rules and tests of its own
			continue
		}
		c := call{fill.Replace(route) + queries[route], bodies[route], strings.Contains(route, "{")}
		if route == "PUT /lists/{name}" { // it makes what it names
			c.route, c.namesObject = fill.Replace("PUT /lists/new"), false
		}
		if strings.HasSuffix(route, "/retry") { // before recover leaves it nothing to do
			calls = slices.Insert(calls, 0, c)
		} else {
			calls = append(calls, c)
		}
	}
	equal(s, "the description lists routes", len(calls) > 20, true)
	return h, calls
}

func TestEveryRouteIsGuarded(t *testing.T) {
	guarded := func(prefix string) func(*scene) {
		return func(s *scene) {
			h, calls := s.calls(prefix)
			before, stranger := s.read(h), s.server.Client(s)
			reader := s.server.ClientWith(s, auth.Claims{Tenant: s.Tenant, ReadOnly: true})
			for _, c := range calls {
				for _, token := range []string{"", "no.such.token"} {
					refusal := s.WithToken(token).Do(c.route, c.body).Expect(401)
					equal(s, "the refusal's headers", each([]string{"WWW-Authenticate", "Content-Type"}, refusal.Header.Get), []string{"Bearer", "application/problem+json"})
				}
				if strings.HasPrefix(c.route, "GET ") {
					reader.Do(c.route, "").Expect(200)
				} else {
					reader.Do(c.route, c.body).Expect(403)
				}
				if c.namesObject {
					stranger.Do(c.route, c.body).Expect(404)
				} else if answer := stranger.Do(c.route, c.body); answer.Status > 201 || strings.Contains(string(answer.Body), h.URL) || strings.Contains(string(answer.Body), "webhook_id") {
					s.Errorf("%s gives another tenant %d: %s", c.route, answer.Status, answer.Body)
				}
			}
			equal(s, "the webhook", s.read(h), before)
			equal(s, "its attempts", len(s.logs(h)), 1)
			for _, c := range calls { // or the refusals above would prove nothing
				if answer := s.Do(c.route, c.body); answer.Status/100 != 2 {
					s.Errorf("%s gives the owner %d: %s", c.route, answer.Status, answer.Body)
				}
			}
		}
	}
	play(t, scenes{
		"at the root": guarded(""),
		"under rest":  guarded("/rest"),
		"another tenant's delivery cannot be reached through one's own webhook": func(s *scene) {
			theirs := s.hook(nil)
			s.pay(1)
			d := s.awaitDeliveries(theirs, 1, "delivered")[0]
			s.Client = s.server.Client(s)
			s.Do(fmt.Sprint("GET ", s.hook(nil).path, "/logs?delivery_id=", d.ID), "").Expect(200, `"logs":[]`)
			equal(s, "by event", s.deliveries("event_id="+d.EventID).Total, 0)
			equal(s, "by type", s.deliveries("event_type=transfer").Total, 0)
		},
		"the open routes": func(s *scene) {
			for _, path := range []string{"/healthz", "/readyz", "/metrics", "/openapi.json"} {
				s.WithToken("").Do("GET "+path, "").Expect(200)
				s.WithToken("").Do("GET /rest"+path, "").Expect(200)
			}
		},
		"what is no route gets a problem": func(s *scene) {
			s.Do("GET /webhook", "").Expect(404, `"status":404`, "/openapi.json")
			contains(s, "Allow", s.Do("DELETE /status", "").Expect(405, `"status":405`).Header.Get("Allow"), "GET")
			s.Do("GET /webhooks/first", "").Expect(422, "id: ")
		},
	})
}

func TestANodeWithoutTheAPIRoleServesOnlyHealth(t *testing.T) {
	play(t, scenes{"and still delivers": func(s *scene) {
		h := s.hook(nil)
		s.server.Restart(func(config *server.Config) { config.Roles = []server.Role{server.Ingest, server.Deliver} })
		s.Do("GET /readyz", "").Expect(200)
		s.Do("GET "+h.path, "").Expect(404, "api role")
		s.server.Network.Close(s.transfer(1))
		h.Await(1)
	}})
}
