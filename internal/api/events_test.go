package api_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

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
				"from_ledger=4294967297": "from_ledger: ",
			} {
				s.Do("GET /events?"+query, "").Expect(422, want)
				s.Do("GET /events/stream?"+query, "").Expect(422, want)
			}
		},
	})
}
