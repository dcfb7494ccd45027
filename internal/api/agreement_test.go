package api_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"
	"pgregory.net/rapid"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// The vocabulary is small, so that filters often match.
var (
	someContracts = []string{simnet.Contract("a"), simnet.Contract("b"), simnet.Contract("c")}
	someNames     = []string{"transfer", "mint", "swap"}
	someAccounts  = []string{payer, payee, simnet.Account("third")}
)

const awkwardText = "<&\x00\u2028\xff"

var anyEvent = rapid.Custom(func(t *rapid.T) xdr.ContractEvent {
	name := rapid.Map(rapid.SampledFrom(someNames), simnet.Symbol)
	address := rapid.Map(rapid.SampledFrom(someAccounts), simnet.Address)
	topics := append([]xdr.ScVal{name.Draw(t, "name")}, rapid.SliceOfN(address, 0, 4).Draw(t, "addresses")...)
	amount := simnet.I128(rapid.Int64Range(-1, 3).Draw(t, "amount"))
	data := rapid.SampledFrom([]xdr.ScVal{
		amount, simnet.Map(simnet.Field("amount", amount), simnet.Field("to_muxed_id", simnet.U64(7))), simnet.Vec(amount), simnet.String(awkwardText),
	})
	return simnet.Event(rapid.SampledFrom(someContracts).Draw(t, "contract"), data.Draw(t, "data"), topics...)
})

// question is one filter, as a webhook's fields and as a query.
type question struct {
	fields []string
	query  url.Values
}

func (q *question) set(field, value string) {
	q.fields = append(q.fields, fmt.Sprintf("%q:%q", field, value))
	q.query.Set(field, value)
}

func (q *question) setList(field, parameter string, values []string) {
	q.fields = append(q.fields, fmt.Sprintf(`%q:["%s"]`, field, strings.Join(values, `","`)))
	q.query[parameter] = values
}

var anyQuestion = rapid.Custom(func(t *rapid.T) question {
	q := question{query: url.Values{}}
	one := func(of []string) string { return rapid.SampledFrom(of).Draw(t, "value") }
	some := func(of []string) []string { return rapid.SliceOfN(rapid.SampledFrom(of), 1, 2).Draw(t, "values") }
	parts := []func(){
		func() {
			q.setList("addresses", "address", some(append([]string{muxedAddress(payee, 7)}, someAccounts...)))
		},
		func() { q.set(one([]string{"topic2", "topic3", "topic4"}), one(someAccounts)) },
		func() { q.set("topic1", "symbol:"+one(someNames)) },
		func() { q.setList("events", "events", some(someNames)) },
		func() {
			if rapid.Bool().Draw(t, "listed") {
				q.setList("contracts", "contracts", some(someContracts))
			} else {
				q.set("contract_id", one(someContracts))
			}
		},
	}
	for _, part := range rapid.Permutation(parts).Draw(t, "parts")[:rapid.IntRange(1, 3).Draw(t, "count")] {
		part()
	}
	if rapid.Bool().Draw(t, "conditional") {
		data, _ := json.Marshal([]filter.Condition{{Path: one([]string{"amount", "", "0"}), Op: one([]string{"gte", "ne", "lt", "eq"}), Value: []byte("1")}})
		q.fields = append(q.fields, `"data":`+string(data))
		q.query.Set("data", string(data))
	}
	if rapid.Bool().Draw(t, "decoded") {
		q.fields = append(q.fields, decoding)
		q.query.Set("decode", "true")
	}
	return q
})

// The seeds are fixed, so a failure names its filter and comes back in every run.
func TestWebhookQueryAndStreamAgree(t *testing.T) {
	const filters, ledgers, eventsPerLedger = 60, 5, 30
	play(t, scenes{"for any filter": func(s *scene) {
		questions, hooks := make([]question, filters), make([]hook, filters)
		for seed := range questions {
			questions[seed] = anyQuestion.Example(seed)
			hooks[seed] = s.hookOn(nil, append(questions[seed].fields, inOrder, `"batch_size":1000`)...)
		}
		var last uint32
		for seed := range ledgers {
			last = s.index(rapid.SliceOfN(anyEvent, eventsPerLedger, eventsPerLedger).Example(seed)...)
		}
		matching := 0
		for seed, q := range questions {
			s.received(hooks[seed])
			var delivered []json.RawMessage
			for _, request := range hooks[seed].Requests() {
				var batch []json.RawMessage
				equal(s, "the error in reading a batch", json.Unmarshal(request.Body, &batch), nil)
				delivered = slices.Concat(delivered, batch)
			}
			text := func(payload json.RawMessage) string { return string(payload) }
			want, query := each(delivered, text), q.query.Encode()
			equal(s, "the query "+query, each(s.events(query+"&limit=40"), text), want)
			equal(s, "the stream "+query, s.stream(fmt.Sprint(query, "&from_ledger=1&to_ledger=", last), "").rest(), want)
			if len(want) > 0 {
				matching++
			}
		}
		if matching < filters/2 || matching == filters {
			s.Errorf("%d of %d filters match something, which proves too little", matching, filters)
		}
	}})
}
