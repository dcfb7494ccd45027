package api_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/strkey"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const transferTopic = "AAAADwAAAAh0cmFuc2Zlcg=="

func TestCreate(t *testing.T) {
	play(t, scenes{
		"defaults": func(s *scene) {
			for route, status := range map[string]int{"POST /webhooks/new": 200, "POST /webhooks": 201} {
				created := servertest.Decode[api.Created](s.Do(route, s.body()).Expect(status))
				want := api.Webhook{
					ID: created.ID, Status: registry.Active, Endpoint: unused, ContractID: &s.contract,
					TopicsJSON: []json.RawMessage{[]byte("null"), []byte("null"), []byte("null"), []byte("null")},
					Signature:  "mercury", RetrySchedule: []int{2, 4, 8, 16, 60, 300, 1800, 7200, 43200, 86400},
					Retry4xx: true, TimeoutSeconds: 30, Concurrency: 16, BatchSize: 1, Format: "json", CreatedAt: created.CreatedAt, UpdatedAt: created.CreatedAt,
				}
				created.Warnings = nil
				equal(s, "the answer", *created.Webhook, want)
				want.Queue = new(api.Queue)
				equal(s, "what reads back", servertest.Get[api.Webhook](s.Client, fmt.Sprint("/webhooks/", created.ID)), want)
				equal(s, "the secret has its form", regexp.MustCompile(`^whsec_[0-9a-f]{64}$`).MatchString(created.Secret), true)
			}
		},
		"values read back in one spelling": func(s *scene) {
			inHex := hex.EncodeToString(strkey.MustDecode(strkey.VersionByteContract, s.contract))
			for _, contract := range []string{" " + strings.ToLower(s.contract), strings.ToUpper(inHex)} {
				equal(s, contract, *s.Create(unused, fmt.Sprintf(`"contract_id":%q`, contract)).ContractID, s.contract)
			}
			for _, topic := range []string{`{"symbol": "transfer"}`, `"{\"symbol\":\"transfer\"}"`, `" AAAADwAAAAh0cmFuc2Zlcg "`, `"symbol:transfer"`} {
				created := s.Create(unused, `"topic2":"*","topic3":"","topic4":null,"topic1":`+topic)
				equal(s, topic, []*string{created.Topic1, created.Topic2, created.Topic3, created.Topic4}, []*string{new(transferTopic), nil, nil, nil})
				equal(s, topic, string(created.TopicsJSON[0]), `{"symbol":"transfer"}`)
			}
		},
		"free text is kept whatever it holds": func(s *scene) {
			got := s.read(s.hook(nil, `"name":"a\u0000b","description":"<é> '\n' 💸"`))
			equal(s, "the text", []string{*got.Name, *got.Description}, []string{"a\x00b", "<é> '\n' 💸"})
		},
		"contract_ids makes one for each": func(s *scene) {
			contracts := []string{simnet.Contract("b"), simnet.Contract("a")}
			created := s.Create(unused, fmt.Sprintf(`"contract_ids":[%q,%q]`, contracts[0], contracts[1]))
			all := servertest.Get[[]*api.Webhook](s.Client, "/webhooks/list")
			equal(s, "ids", each(all, webhookID), created.IDs)
			equal(s, "contracts", each(all, func(w *api.Webhook) string { return *w.ContractID }), contracts)
		},
		"bad input names its field and stores nothing": func(s *scene) {
			for fields, want := range map[string]string{
				`"topic_1":"*"`:                   "topic_1: there is no such field",
				`"topic1":"transfer"`:             transferTopic,
				`"topic1":7`:                      "topic1: ",
				`"topic2":"AAAADwAAAAh0"`:         "topic2: ",
				`"events":[]`:                     "events: when empty",
				`"events":[null]`:                 "events[0]: ",
				`"addresses":["nobody"]`:          "addresses[0]: ",
				`"contracts":["native"]`:          "contracts: give either",
				`"contract_ids":[]`:               "contract_ids: ",
				`"signature":"md5"`:               "signature: ",
				`"ordered":"yes"`:                 "ordered: ",
				`"rate_limit":0`:                  "rate_limit: ",
				`"batch_size":1.5`:                "batch_size: ",
				`"timeout_seconds":30.0`:          "timeout_seconds: it must be a whole number",
				`"batch_size":1e30`:               "batch_size: ",
				`"retry_schedule":[1,null]`:       "retry_schedule[1]: ",
				`"start_ledger":-1`:               "start_ledger: ",
				`"status":"inactive"`:             "status: ",
				`"custom_headers":{"A":"***"}`:    "custom_headers: ",
				`"custom_headers":{"A":null}`:     "custom_headers",
				`"custom_headers":{"A":"b\r\nC"}`: "custom_headers: ",

				`"data":[{"path":"amount","op":"over","value":1}]`: "data[0].op: ",
				`"data":[{"path":"amount","op":"gt","value":1.5}]`: "data[0].value: ",
			} {
				s.Do("POST /webhooks", s.body(fields)).Expect(422, want)
			}
			s.Do("POST /webhooks", `{`+s.onContract()+`}`).Expect(422, `"detail":"webhook_endpoint: it is required"`)
			s.Do("POST /webhooks", `{"webhook_endpoint":"`+unused+`","topic1":"*"}`).Expect(422, "contract_id: give it")
			typo := strings.Replace(simnet.Contract("a"), simnet.Contract("a")[10:20], "AAAAAAAAAA", 1)
			s.Do("POST /webhooks", fmt.Sprintf(`{"webhook_endpoint":%q,"contract_ids":[%q,%q]}`, unused, s.contract, typo)).Expect(422, "contract_ids[1]: ", "typo")
			equal(s, "what is stored", string(s.Do("GET /webhooks/list", "").Body), "[]\n")
		},
	})
}

func TestChange(t *testing.T) {
	play(t, scenes{
		"only the fields given change": func(s *scene) {
			h := s.hook(nil, `"name":"old","description":"kept","batch_size":5,"rate_limit":2,"topic1":"symbol:mint"`)
			want := s.read(h)
			got := servertest.Decode[api.Webhook](s.Do("PUT "+h.path, `{"name":"new","batch_size":null,"rate_limit":null,"topic1":null}`))
			want.Name, want.BatchSize, want.RateLimit, want.Topic1, want.UpdatedAt = new("new"), 1, nil, nil, got.UpdatedAt
			want.TopicsJSON[0], got.Warnings = []byte("null"), nil
			equal(s, "the answer", got, want)
			equal(s, "what reads back", s.read(h), want)
		},
		"what was read can be sent back": func(s *scene) {
			h := s.hook(nil, `"custom_headers":{"X-Key":"kept"},"events":["transfer"],"data":[{"path":"amount","op":"gt","value":0}]`)
			want := s.read(h)
			got := s.change(h, string(s.Do("GET "+h.path, "").Body))
			want.UpdatedAt = got.UpdatedAt
			equal(s, "the webhook", got, want)
			s.pay(1)
			equal(s, "the masked header", h.Await(1)[0].Header.Get("X-Key"), "kept")
		},
		"a refused change changes nothing": func(s *scene) {
			h := s.hook(nil)
			want := s.read(h)
			for field, value := range map[string]string{
				"status": `"failed"`, "failure_count": "0", "id": "999999", "start_ledger": "1000", "verify": "true",
				"webhook_endpoint": "null", "contract_id": "null", "webhook_secret": "null", "timeout_seconds": "0",
			} {
				s.Do("PATCH "+h.path, fmt.Sprintf(`{"name":"new",%q:%s}`, field, value)).Expect(422, field+": ")
			}
			equal(s, "the webhook", s.read(h), want)
		},
		"a new filter holds from the next ledger": func(s *scene) {
			h := s.hook(nil)
			s.change(h, `{"data":[{"path":"amount","op":"eq","value":2}]}`)
			s.pay(3)
			equal(s, "deliveries", s.deliveries("").Total, 1)
			equal(s, "the amount", amountOf(h.AwaitPayloads(1)[0]), 2)
		},
		"a paused webhook queues, and catches up at its new endpoint": func(s *scene) {
			h, moved := s.hook(nil), servertest.NewEndpoint(s, nil)
			s.change(h, `{"status":"inactive"}`)
			s.payUnsent(h, 3)
			s.awaitDeliveries(h, 3, "pending")
			s.change(h, fmt.Sprintf(`{"status":"active","webhook_endpoint":%q}`, moved.URL))
			s.awaitDeliveries(h, 3, "delivered")
			equal(s, "requests to the old and the new", []int{len(h.Requests()), len(moved.Requests())}, []int{0, 3})
		},
		"deleting takes the history, and the id is not used again": func(s *scene) {
			h := s.hook(nil)
			s.pay(1)
			delivery := s.awaitDeliveries(h, 1, "delivered")[0]
			s.Do("DELETE "+h.path, "").Expect(204)
			for _, route := range []string{"GET " + h.path, "DELETE " + h.path, "GET " + h.path + "/logs", fmt.Sprint("GET /webhooks/deliveries/", delivery.ID)} {
				s.Do(route, "").Expect(404)
			}
			equal(s, "deliveries", s.deliveries("").Total, 0)
			equal(s, "the next id is higher", s.hook(nil).id > h.id, true)
		},
		"deleting stops what is queued and in flight": func(s *scene) {
			gate := make(chan struct{})
			h := s.hook(holdUntil(gate))
			s.pay(100)
			h.Await(16)
			s.Do("DELETE "+h.path, "").Expect(204)
			close(gate)
			s.payUnsent(h, 1)
			equal(s, "requests", len(h.Requests()), 16)
		},
	})
}

func webhookID(w *api.Webhook) int64 { return w.ID }
