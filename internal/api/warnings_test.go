package api_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestWarnings(t *testing.T) {
	play(t, scenes{
		"name the field and a near miss": func(s *scene) {
			swap := simnet.Map(simnet.Field("amount_in", simnet.I128(5)), simnet.Field("to", simnet.Address(accounts(1)[0])))
			s.index(s.transfer(1), simnet.Event(s.contract, swap, simnet.String("SoroswapPair"), simnet.Symbol("swap")))
			s.makeList("nobody")
			for fields, want := range map[string]string{
				`"events":["swap"]`:                                                "events excludes them; for swap, try SoroswapPair/swap.",
				`"events":["Transfer"]`:                                            "events excludes them; for Transfer, try transfer.",
				`"events":["burn"]`:                                                "their names include SoroswapPair/swap, transfer.",
				`"topic1":"symbol:SoroswapPair"`:                                   `topic1 excludes them; they have {"string":"SoroswapPair"} as topic1.`,
				fmt.Sprintf(`"topic2":%q`, payee):                                  "topic2 excludes them; they have that value as topic3.",
				addressesField(accounts(1)...):                                     "addresses excludes them; it looks only at topics",
				`"address_list":"nobody"`:                                          "address_list excludes them.",
				`"data":[{"path":"amount","op":"gt","value":"9"}]`:                 "data[0] excludes them.",
				`"data":[{"path":"decoded.fields.amount_in","op":"gt","value":0}]`: "theirs has the path amount_in.",
			} {
				contains(s, fields, strings.Join(s.Create(unused, s.onContract()+","+fields).Warnings, " "), want)
			}
		},
		"come with a change too, and are empty for a filter that matches": func(s *scene) {
			s.pay(1)
			s.Do("POST /webhooks", s.body(`"events":["transfer"]`)).Expect(201, `"warnings":[]`)
			h := s.hook(nil)
			answer := s.Do("PATCH "+h.path, `{"events":["TRANSFER"]}`).Expect(200, "try transfer")
			s.Do("PUT "+h.path, string(answer.Body)).Expect(200)
		},
		"say that the index has nothing of a contract": func(s *scene) {
			s.Do("POST /webhooks", s.body()).Expect(201, "The index has no events of this contract_id")
			s.Do("POST /webhooks", fmt.Sprintf(`{"webhook_endpoint":%q,"contracts":["usdc:%s"]}`, unused, payer)).Expect(201, "letter case")
		},
	})
}
