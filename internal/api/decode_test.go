package api_test

import (
	"context"
	"net/http"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

const decoding = `"decode":true`

func decodedOf(p servertest.Payload) string { return string(p.Decoded) }

// declaring is a wasm whose spec has the event that score makes, with its data in the named field.
func declaring(field string) []byte {
	return simnet.Wasm(xdr.ScSpecEventV0{
		Name: "Scored", Doc: "A player scored.", PrefixTopics: []xdr.ScSymbol{"score"},
		Params: []xdr.ScSpecEventParamV0{{Name: field, Type: xdr.ScSpecTypeDef{Type: xdr.ScSpecTypeScSpecTypeU32}}},
	})
}

func (s *scene) deploy(wasm []byte) { s.server.Network.RPC.Deploy(s.contract, wasm) }

// upgrade deploys a wasm over another, with the event by which the network announces that.
func (s *scene) upgrade(wasm []byte) {
	s.deploy(wasm)
	event := simnet.Event(s.contract, simnet.Void(), simnet.Symbol("executable_update"))
	event.Type = xdr.ContractEventTypeSystem
	s.index(event)
}

func (s *scene) score() uint32 {
	return s.index(simnet.Event(s.contract, simnet.U32(3), simnet.Symbol("score")))
}

// holdSpecs keeps the RPC from giving any spec until release is called.
func (s *scene) holdSpecs() (asked <-chan struct{}, release func()) {
	waiting, markWaiting := context.WithCancel(s.Context())
	held, release := context.WithCancel(s.Context())
	s.server.Network.RPC.SetFault(func(_ http.ResponseWriter, call simnet.Call) bool {
		if call.Method == "getLedgerEntries" {
			markWaiting()
			<-held.Done()
		}
		return false
	})
	return waiting.Done(), release
}

func TestDecoding(t *testing.T) {
	const points, goals = `{"name":"Scored","fields":{"points":3}}`, `{"name":"Scored","fields":{"goals":3}}`
	play(t, scenes{
		"only those who ask get the fields": func(s *scene) {
			s.deploy(declaring("points"))
			asks, plain, stream := s.hook(nil, decoding), s.hook(nil), s.stream("decode=true", "")
			s.score()
			got := []servertest.Payload{asks.AwaitPayloads(1)[0], s.found("decode=true")[0], s.parse(stream.next()), plain.AwaitPayloads(1)[0], s.found("")[0]}
			equal(s, "decoded", each(got, decodedOf), []string{points, points, points, "", ""})
		},
		"an upgrade changes later bodies, but none that was sent": func(s *scene) {
			s.deploy(declaring("points"))
			h := s.hook(nil, decoding, `"events":["score"]`)
			s.score()
			first := s.awaitDeliveries(h, 1, "delivered")[0]
			s.upgrade(declaring("goals"))
			s.score()
			s.awaitDeliveries(h, 2, "delivered")
			s.server.Restart()
			s.change(h, `{"decode":false}`)
			s.Do("POST "+deliveryPath(first)+"/retry", `{"force":true}`).Expect(200)
			equal(s, "decoded", each(h.AwaitPayloads(3), decodedOf), []string{points, goals, points})
			sameMessage(s, h.Requests()[2], h.Requests()[0])
			equal(s, "the body shown", servertest.Get[api.DeliveryDetail](s.Client, deliveryPath(first)).RequestBody, string(h.Requests()[0].Body))
		},
		"a missing or broken spec gives null": func(s *scene) {
			h := s.hook(nil, decoding)
			s.score()
			h.Await(1)
			s.deploy([]byte("no wasm"))
			s.score()
			equal(s, "decoded", each(h.AwaitPayloads(2), decodedOf), []string{"null", "null"})
		},
		"a slow spec holds up only those who ask": func(s *scene) {
			_, release := s.holdSpecs()
			s.deploy(declaring("points"))
			asks, plain := s.hook(nil, decoding), s.hook(nil)
			s.score()
			plain.Await(1)
			release()
			equal(s, "decoded", decodedOf(asks.AwaitPayloads(1)[0]), points)
		},
		"an answer is recorded while the next event waits for a spec": func(s *scene) {
			s.deploy(declaring("points"))
			answer := make(chan struct{})
			h := s.hook(func(_ http.ResponseWriter, r servertest.Request) {
				select {
				case <-answer:
				case <-r.Gone:
				}
			}, decoding, `"events":["score"]`)
			s.score()
			h.Await(1)
			asked, release := s.holdSpecs()
			s.upgrade(declaring("points"))
			s.score()
			<-asked
			close(answer)
			s.awaitDeliveries(h, 1, "delivered")
			release()
			equal(s, "decoded", each(h.AwaitPayloads(2), decodedOf), []string{points, points})
		},
		"event types join the declared and the seen": func(s *scene) {
			path := "/webhooks/event-types?contract_id="
			s.deploy(declaring("points"))
			declared := api.EventType{Name: "Scored", Topic1: new("AAAADwAAAAVzY29yZQAAAA=="), Declared: true, Fields: []string{"points"}, Doc: new("A player scored.")}
			equal(s, "before any event", servertest.Get[[]api.EventType](s.Client, path+s.contract), []api.EventType{declared})
			declared.LastLedger = new(s.score())
			seen := api.EventType{Name: "transfer", Topic1: new(transferTopic), LastLedger: new(s.pay(1))}
			equal(s, "after two", servertest.Get[[]api.EventType](s.Client, path+s.contract), []api.EventType{declared, seen})

			equal(s, "of an unknown contract", string(s.Do("GET "+path+simnet.Contract("unknown"), "").Body), "[]\n")
			for _, bad := range []string{"", "%20", payer} {
				s.Do("GET "+path+bad, "").Expect(422, "contract_id: ")
			}
		},
	})
}
