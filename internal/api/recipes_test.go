package api_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// cook sends the requests of a recipe in the docs, with an endpoint and a start_ledger of the test's.
func (s *scene) cook(title string, startLedger uint32) (recipe string, endpoint *servertest.Endpoint) {
	recipe, endpoint = captures("(?s)### "+title+"\n.*?```http\n(.*?)```", page(s, "filters.md"))[0], servertest.NewEndpoint(s, nil)
	requests := regexp.MustCompile(`https://[^"]+`).ReplaceAllString(recipe, endpoint.URL)
	for request := range strings.SplitSeq(strings.ReplaceAll(requests, "50000000", fmt.Sprint(startLedger)), "\n\n") {
		route, body, _ := strings.Cut(request, "\n")
		servertest.Decode[struct{}](s.Do(route, body))
	}
	return recipe, endpoint
}

// wantAmounts checks all that the scene's one webhook gets.
func (s *scene) wantAmounts(endpoint *servertest.Endpoint, amounts ...int) {
	s.Helper()
	got := each(endpoint.AwaitPayloads(len(amounts)), amountOf)
	slices.Sort(got)
	equal(s, "amounts", got, amounts)
	equal(s, "deliveries", s.deliveries("").Total, len(amounts))
}

func TestTheRecipesWork(t *testing.T) {
	lumens := simnet.Lumens(simnet.Passphrase)
	play(t, scenes{
		"deposits": func(s *scene) {
			recipe, endpoint := s.cook("Customers' deposits", 0)
			customer := captures(`"addresses": \["(\w+)"`, recipe)[0]
			s.index(simnet.Transfer(lumens, payer, customer, 1), simnet.Transfer(lumens, payer, payee, 2), simnet.Transfer(s.contract, payer, customer, 3))
			s.wantAmounts(endpoint, 1)
		},
		"a factory": func(s *scene) {
			factory := captures(`"contract_id": "(\w+)",\n "events": \["SoroswapFactory`, page(s, "filters.md"))[0]
			announce := func(pool string) xdr.ContractEvent {
				data := simnet.Map(simnet.Field("pair", simnet.Address(simnet.Contract(pool))))
				return simnet.Event(factory, data, simnet.String("SoroswapFactory"), simnet.Symbol("new_pair"))
			}
			swap := func(pool string, amount int64) xdr.ContractEvent {
				return simnet.Event(simnet.Contract(pool), simnet.I128(amount), simnet.String("SoroswapPair"), simnet.Symbol("swap"))
			}
			_, endpoint := s.cook("Every pool of a factory", s.index(announce("old")))
			s.index(swap("stranger", 3), swap("old", 1), swap("new", 2), announce("new"))
			s.wantAmounts(endpoint, 1, 2)
		},
		"large transfers": func(s *scene) {
			_, endpoint := s.cook("Large transfers", 0)
			s.index(simnet.Transfer(lumens, payer, payee, 1e12-1), simnet.Transfer(lumens, payer, payee, 1e12))
			s.wantAmounts(endpoint, 1e12)
		},
	})
}
