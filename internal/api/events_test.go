package api_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// events returns every page of a query.
func (s *scene) events(query string) (all []json.RawMessage) {
	s.Helper()
	for cursor := ""; ; {
		page := servertest.Get[api.EventPage](s.Client, "/events?"+query+cursor)
		if all = append(all, page.Events...); !page.HasMore {
			equal(s, "the last cursor", page.NextCursor, nil)
			return all
		}
		cursor = "&cursor=" + *page.NextCursor
	}
}

// found is events within the scene's contract.
func (s *scene) found(query string) []servertest.Payload {
	s.Helper()
	return each(s.events("contract_id="+s.contract+"&"+query), s.parse)
}

func (s *scene) parse(text json.RawMessage) (payload servertest.Payload) {
	s.Helper()
	if err := json.Unmarshal(text, &payload); err != nil {
		s.Fatal(err)
	}
	return payload
}

func TestQueries(t *testing.T) {
	play(t, scenes{
		"pages go both ways, across ledgers": func(s *scene) {
			s.pay(3)
			s.index()
			s.pay(4)
			want := []int{1, 2, 3, 1, 2, 3, 4}
			equal(s, "ascending", each(s.found("limit=2"), amountOf), want)
			slices.Reverse(want)
			equal(s, "descending", each(s.found("limit=2&order=desc"), amountOf), want)
		},
		"a page has a hundred by default": func(s *scene) {
			s.pay(101)
			equal(s, "events", len(servertest.Get[api.EventPage](s.Client, "/events?contract_id="+s.contract).Events), 100)
		},
		"by ledger and by transaction": func(s *scene) {
			first, second, _ := s.pay(1), s.pay(2), s.pay(3)
			equal(s, "up to the second", len(s.found(fmt.Sprint("to_ledger=", second))), 3)
			equal(s, "from the second", len(s.found(fmt.Sprint("from_ledger=", second))), 5)
			inFirst := s.found(fmt.Sprint("from_ledger=", first, "&to_ledger=", first))
			equal(s, "by hash", s.found("tx_hash="+inFirst[0].TxHash), inFirst)
		},
		"by time, in a query, a stream and a replay": func(s *scene) {
			at := func(ledger uint32) string {
				return s.server.Network.At(ledger).ClosedAt.In(time.FixedZone("", 3600)).Format(time.RFC3339)
			}
			_, second, third, last := s.pay(1), s.pay(2), s.pay(3), s.pay(4)
			span := "from_time=" + at(second) + "&to_time=" + at(third)
			equal(s, "queried", each(s.found(span), amountOf), []int{1, 2, 1, 2, 3})
			streamed := s.Do("GET /events/stream?contract_id="+s.contract+"&"+span, "").Expect(200).Body
			equal(s, "streamed", bytes.Count(streamed, []byte("\ndata: ")), 5)

			h := s.hook(nil)
			replay := func(body string, args ...any) servertest.Response {
				return s.Do("POST "+h.path+"/replay", fmt.Sprintf(body, args...))
			}
			replay(`{"from_time":"2001-01-01T00:00:00Z"}`).Expect(422, "from_time: it is before the index")
			replay(`{"from_time":"2999-01-01T00:00:00Z"}`).Expect(422, "from_time: ")
			replay(`{"from_time":%q,"from_ledger":%d}`, at(last), last).Expect(422, "not both")
			replay(`{"to_time":%q}`, at(last)).Expect(422, "from_ledger: it is required")
			replay(`{"from_time":%q,"to_time":%q}`, at(second), at(third)).Expect(202)
			s.awaitDeliveries(h, 5, "delivered")
		},
		"by the members of the tenant's own list": func(s *scene) {
			s.Do("PUT /lists/known", "").Expect(200)
			first := s.index(simnet.Transfer(s.contract, payer, payer, 1), s.transfer(2))
			equal(s, "while it is empty", s.found("address_list=known"), nil)
			s.Do("POST /lists/known/add", fmt.Sprintf(`{"addresses":[%q,%q]}`, payee, s.contract)).Expect(200)
			equal(s, "by address", each(s.found("address_list=known"), amountOf), []int{2})
			equal(s, "by contract", len(s.events("contract_list=known")), 2)
			streamed := s.Do(fmt.Sprintf("GET /events/stream?address_list=known&from_ledger=%d&to_ledger=%[1]d", first), "").Expect(200).Body
			equal(s, "streamed", bytes.Count(streamed, []byte("\ndata: ")), 1)
			s.server.Client(s).Do("GET /events?address_list=known", "").Expect(422, "address_list: ")
		},
		"an old start shows as a gap": func(s *scene) {
			s.Do("GET /events?limit=1", "").Expect(200, `"gaps":[]`)
			s.Do("GET /events?limit=1&from_ledger=7", "").Expect(200, fmt.Sprintf(`"gaps":[{"from_ledger":7,"to_ledger":%d}]`, s.server.Network.First()-1))
		},
		"include adds keys": func(s *scene) {
			query := fmt.Sprintf("?contract_id=%s&from_ledger=%d&to_ledger=%[2]d", s.contract, s.pay(1))
			for _, route := range []string{"GET /events", "GET /events/stream"} {
				s.Do(route+query+"&include=transaction&include=proven&decode=true", "").Expect(200, `"proven":`, `"transaction":`, `"decoded":`)
				equal(s, "unasked", bytes.Contains(s.Do(route+query, "").Body, []byte("proven")), false)
			}
		},
		"a name may be a string and a symbol": func(s *scene) {
			ledger := s.index(simnet.Event(s.contract, simnet.Void(), simnet.String("Pair"), simnet.Symbol("swap")), s.transfer(1))
			equal(s, "events", len(s.found("events=Pair/swap")), 1)
			types := servertest.Get[[]api.EventType](s.Client, "/webhooks/event-types?contract_id="+s.contract)
			equal(s, "its type", types[0], api.EventType{Name: "Pair/swap", Topic1: new("AAAADgAAAARQYWly"), Topic2: new("AAAADwAAAARzd2Fw"), LastLedger: &ledger})
		},
		"lists may be repeated or joined": func(s *scene) {
			other := simnet.Account("other")
			s.index(simnet.Transfer(s.contract, payer, payer, 1), simnet.Transfer(s.contract, payer, payee, 2), simnet.Transfer(s.contract, other, payer, 3))
			for _, separator := range []string{",", "&address="} {
				equal(s, separator, each(s.found("address="+payee+separator+other), amountOf), []int{2, 3})
			}
		},
		"base64 may be pasted with its plus signs": func(s *scene) {
			s.index(simnet.Event(s.contract, simnet.Void(), simnet.U64(62), simnet.U64(62<<6)))
			for _, query := range []string{"topic1=AAAABQAAAAAAAAA+", "topic2=AAAABQAAAAAAAA+A", "topic2=%20AAAABQAAAAAAAA%2BA%20"} {
				equal(s, query, len(s.found(query)), 1)
			}
		},
		"a bad one names its parameter": func(s *scene) {
			for query, want := range map[string]string{
				"contract_id=x": "contract_id: ", "topic3=word": "topic3: ", "address=x": "address[0]: ", "topic_1=x": "topic_1: ",
				"tx_hash=abcd": "tx_hash: ", "cursor=1": "cursor: ", "from_ledger=2&to_ledger=1": "from_ledger: ", "data=[{}]x": "data: ",
				"from_ledger=4294967297": "from_ledger: ", "include=prooven": "include: ", "address_list=none": "address_list: ", "contract_list=%20": "contract_list: ",
				"to_time=today": "to_time: ",
				"from_time=2026-01-02T00:00:00Z&to_time=2026-01-01T00:00:00Z": "from_time: ", "to_ledger=5&to_time=2026-01-01T00:00:00Z": "to_time: ",
			} {
				s.Do("GET /events?"+query, "").Expect(422, want)
				s.Do("GET /events/stream?"+query, "").Expect(422, want)
			}
		},
	})
}
