package api_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func (s *scene) payTo(address string, amount int64) xdr.ContractEvent {
	return simnet.Transfer(s.contract, payer, address, amount)
}

func TestAReplayCanBeNarrowed(t *testing.T) {
	play(t, scenes{"to one customer, or one contract": func(s *scene) {
		all, other := accounts(3), simnet.Contract(s.Name()+" other")
		ledger := s.index(s.payTo(all[0], 1), s.payTo(all[1], 2), s.payTo(all[2], 3), simnet.Transfer(other, payer, all[0], 4))
		s.makeList("customers", all[:2]...)
		h := s.hookOn(nil, `"address_list":"customers","ordered":true`)
		replay := func(field string) servertest.Response {
			return s.Do("POST "+h.path+"/replay", fmt.Sprintf(`{"from_ledger":%d,%s}`, ledger, field))
		}
		replay(`"addresses":[]`).Expect(422, "addresses: ")
		replay(`"contracts":["CABC"]`).Expect(422, "contracts[0]: ")
		replay(addressesField(all[1:]...)).Expect(202)
		replay(fmt.Sprintf(`"contracts":[%q]`, other)).Expect(202)
		s.wantAmounts(h.Endpoint, 2, 4)
	}})
}

func TestAReplayToAChatHasNamedFields(t *testing.T) {
	s := alone(t)
	ledger, h := s.pay(1), s.hook(nil, `"format":"slack"`)
	s.Do("POST "+h.path+"/replay", fmt.Sprintf(`{"from_ledger":%d}`, ledger)).Expect(202)
	contains(s, "the message", said(s, h.Await(1)[0].Body), "amount: 1\n")
}

func TestAListThatRunsOutOfRoom(t *testing.T) {
	play(t, scenes{"holds its webhooks and streams, and then misses nothing": func(s *scene) {
		all := accounts(3)
		s.makeList("ballast", payee)
		s.Do("PUT /lists/a", fmt.Sprintf(`{"follow":{%s,"events":["join"],"address":"topic2"}}`, s.onContract())).Expect(200)
		join := func(address string) xdr.ContractEvent {
			return simnet.Event(s.contract, simnet.Void(), simnet.Symbol("join"), simnet.Address(address))
		}
		h, stream := s.hook(nil, `"address_list":"a","events":["transfer"]`), s.stream("address_list=a&events=transfer", "")
		s.index(s.payTo(all[0], 1), join(all[0]))
		stopped := s.index(s.payTo(all[2], 2), join(all[1]), join(all[2]))
		s.index(s.payTo(all[0], 3))

		list := s.list("a")
		equal(s, "size", list.Size, 2)
		equal(s, "where it stopped", list.Backfill.NextLedger, stopped)
		contains(s, "its error", list.Backfill.Error, "--max-addresses")
		s.Do("DELETE "+h.path+"/replay", "").Expect(200, "it is waiting for its list")

		s.Do("DELETE /lists/ballast", "").Expect(204)
		servertest.Poll(s.Client, h.path, "the webhook to catch up", func(w api.Webhook) bool { return w.Backfill == nil })
		s.index(s.payTo(all[1], 4))
		s.wantAmounts(h.Endpoint, 1, 2, 3, 4)
		for amount := 1; amount <= 4; amount++ {
			equal(s, "the stream's next amount", amountOf(s.parse(stream.next())), amount)
		}
		equal(s, "its status", strings.TrimSpace(s.list("a").Backfill.Status+" "+s.list("a").Backfill.Error), "done")
	}}, withMaxAddresses(3))
}
