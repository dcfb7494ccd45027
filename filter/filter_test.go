package filter

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// expect holds both ways of matching to the wanted answer.
func expect(t *testing.T, spec Spec, event xdr.ContractEvent, want bool) {
	t.Helper()
	f := compile(spec)
	var matcher Matcher
	matcher.Set(1, f)
	alone, among := f.Match(indexed(event)), len(matcher.Match(nil, indexed(event))) == 1
	if alone != want || among != want {
		t.Errorf("%+v: the filter says %t and the matcher %t, want %t", spec, alone, among, want)
	}
}

func TestTopicCounts(t *testing.T) {
	topics := []xdr.ScVal{transfer, simnet.Address(ada), simnet.Address(ben), simnet.String("native"), simnet.Address(token)}
	for count := range len(topics) + 1 {
		event := simnet.Event(token, simnet.Void(), topics[:count]...)
		expect(t, Spec{}, event, true)
		expect(t, Spec{Topics: [4]string{"*", "*", "*", "*"}}, event, true)
		expect(t, Spec{Topics: [4]string{"symbol:transfer"}}, event, count >= 1)
		expect(t, Spec{Topics: [4]string{"string:transfer"}}, event, false)
		expect(t, Spec{Topics: [4]string{2: ben}}, event, count >= 3)
		expect(t, Spec{Topics: [4]string{1: ben}}, event, false)
		expect(t, Spec{Addresses: []string{token}}, event, count == 5)
	}
}

func TestAmountIsFoundBareOrInAMap(t *testing.T) {
	for _, data := range []xdr.ScVal{simnet.I128(500), payment(500, simnet.U64(7)), payment(500, simnet.String("memo"))} {
		event := simnet.Event(token, data, transfer, simnet.Address(ada), simnet.Address(ben))
		for op, wants := range map[string][3]bool{
			"eq": {false, true, false}, "ne": {true, false, true},
			"gt": {true, false, false}, "gte": {true, true, false},
			"lt": {false, false, true}, "lte": {false, true, true},
		} {
			for i, value := range []string{"499", "500", "501"} {
				expect(t, Spec{Data: where("amount", op, value)}, event, wants[i])
			}
		}
	}
}

func TestConditions(t *testing.T) {
	order := simnet.Map(
		simnet.Field("buyer", simnet.Address(ada)),
		simnet.Field("lines", simnet.Vec(simnet.U32(3), simnet.Map(simnet.Field("gift", simnet.Bool(true))))),
	)
	typed := func(text string) (value xdr.ScVal) {
		if err := value.UnmarshalBinary(must(scval.Parse(text))); err != nil {
			t.Fatal(err)
		}
		return value
	}
	const twoTo255 = "57896044618658097711785492504343953926634992332820282019728792003956564819968"
	for _, test := range []struct {
		data            xdr.ScVal
		path, op, value string
		want            bool
	}{
		{simnet.WideI128(1, 0), "", "eq", "18446744073709551616", true},
		{simnet.WideI128(1, 1), "", "gt", `"18446744073709551616"`, true},
		{simnet.WideI128(1, 0), "", "gt", `"18446744073709551616"`, false},
		{simnet.U64(math.MaxUint64), "", "eq", "-1", false},
		{simnet.I128(-1), "", "lt", "0", true},
		{simnet.I128(-1), "", "gt", "-2", true},
		{simnet.I128(5), "", "eq", `{"u32":5}`, true},
		{typed("i32:-5"), "", "eq", "-5", true},
		{typed("timepoint:9"), "", "gte", "9", true},
		{typed("u256:" + twoTo255), "", "gt", "0", true},
		{typed("i256:-" + twoTo255), "", "lt", "0", true},
		{typed("i256:-" + twoTo255), "", "eq", twoTo255, false},

		{order, "buyer", "eq", `"` + ada + `"`, true},
		{order, "buyer", "ne", `"` + ben + `"`, true},
		{order, "lines.0", "lte", "3", true},
		{order, "lines.1.gift", "eq", "true", true},
		{order, "lines.1.gift", "eq", "1", false},
		{order, "lines.2", "ne", "0", false},
		{order, "seller", "ne", "0", false},
		{order, "buyer", "lt", "0", false},
		{order, "buyer", "ne", "0", true},
		{simnet.String("5"), "", "eq", `"5"`, false},
		{simnet.String("5"), "", "eq", `{"string":"5"}`, true},
		{simnet.String("5"), "amount", "ne", "0", false},
		{simnet.Void(), "", "eq", `"void"`, true},
	} {
		expect(t, Spec{Data: where(test.path, test.op, test.value)}, simnet.Event(token, test.data), test.want)
	}
}

func TestMuxedAddresses(t *testing.T) {
	from, to, seven := simnet.Address(ada), simnet.Address(ben), payment(1, simnet.U64(7))
	for name, test := range map[string]struct {
		event xdr.ContractEvent
		at    []int // the positions at which ben's seventh address counts as present
	}{
		"transfer":      {simnet.Event(token, seven, transfer, from, to), []int{2}},
		"mint":          {simnet.Event(token, seven, mint, to, simnet.String("native")), []int{1}},
		"to itself":     {simnet.Event(token, seven, transfer, to, to), []int{2}},
		"literal":       {simnet.Event(token, simnet.Void(), simnet.Symbol("note"), from, from, muxedValue(ben, 7)), []int{3}},
		"other id":      {simnet.Event(token, payment(1, simnet.U64(8)), transfer, from, to), nil},
		"text memo":     {simnet.Event(token, payment(1, simnet.String("7")), transfer, from, to), nil},
		"no id":         {simnet.Transfer(token, ada, ben, 7), nil},
		"the sender":    {simnet.Event(token, seven, transfer, to, from), nil},
		"no recipient":  {simnet.Event(token, seven, transfer, to), nil},
		"another event": {simnet.Event(token, seven, burn, to), nil},
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, Spec{Addresses: []string{muxed(ben, 7)}}, test.event, test.at != nil)
			expect(t, Spec{Addresses: []string{ben}}, test.event, name != "literal")
			for position := range 4 {
				var spec Spec
				spec.Topics[position] = muxed(ben, 7)
				expect(t, spec, test.event, slices.Contains(test.at, position))
			}
		})
	}
}

func TestTerms(t *testing.T) {
	event := indexed(simnet.Transfer(token, ada, ben, 1))
	got := compile(Spec{ContractID: token, Events: []string{"transfer"}, Addresses: []string{muxed(ben, 7), ben}}).Terms()
	want := [][][]byte{{must(simnet.String("transfer").MarshalBinary()), event.Topics[0]}, {event.Contract}, {event.Topics[2], must(muxedValue(ben, 7).MarshalBinary())}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
	if got := compile(Spec{Data: where("amount", "gt", "1")}).Terms(); len(got) != 0 {
		t.Errorf("a filter on data alone has terms %x", got)
	}
}
