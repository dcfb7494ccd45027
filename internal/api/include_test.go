package api_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestIncludeOnWebhooks(t *testing.T) {
	payer := simnet.Account("payer")
	invoice := func(s *scene) (ledger uint32, keys string) {
		ledger = s.server.Network.CloseTransactions(simnet.Transaction{Source: payer, Memo: xdr.MemoText("inv-7"), Events: []xdr.ContractEvent{s.transfer(1)}})
		s.server.AwaitLedger(s, ledger)
		return ledger, fmt.Sprintf(`"proven":true,"transaction":{"successful":true,"source":%[1]q,"fee_payer":%[1]q,"memo":{"text":"inv-7"},`+
			`"call":{"contract":%q,"function":"transfer","args":[]}}`, payer, s.contract)
	}
	const both = `"include":["transaction","proven"]`
	play(t, scenes{
		"live events and history have the keys, for those who ask": func(s *scene) {
			rich, plain := s.hook(nil, both), s.hook(nil)
			ledger, keys := invoice(s)
			contains(s, "a live payload", string(rich.Await(1)[0].Body), keys)
			contains(s, "one of history", string(s.hook(nil, both, fmt.Sprint(`"start_ledger":`, ledger)).Await(1)[0].Body), keys)
			equal(s, "another webhook's has them", strings.Contains(string(plain.Await(1)[0].Body), `"proven"`), false)
		},
		"it reads back, and can be changed": func(s *scene) {
			h := s.hook(nil, both)
			equal(s, "include", fmt.Sprint(s.read(h).Include), "[proven transaction]")
			equal(s, "after another change", len(s.change(h, `{"name":"shop"}`).Include), 2)
			s.change(h, `{"include":["proven"]}`)
			invoice(s)
			contains(s, "the payload", string(h.Await(1)[0].Body), `"proven":true}`)
			s.Do("PATCH "+h.path, `{"include":null}`).Expect(http.StatusOK, `"include":[]`)
			s.Do("PATCH "+h.path, `{"include":["prooven"]}`).Expect(http.StatusUnprocessableEntity, "include", "proven, transaction")
		},
		"a sample has them too": func(s *scene) {
			contains(s, "the sample", string(s.sample(s.hook(nil, both)).Body), `"proven":false,"transaction":null,"test":true}`)
		},
	})
}
