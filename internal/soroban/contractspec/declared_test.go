package contractspec

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

var (
	prefix = simnet.Symbol("e")
	ann    = simnet.Account("ann")
	bob    = simnet.Account("bob")
)

func structOf(name string, fields ...xdr.ScSpecUdtStructFieldV0) xdr.ScSpecEntry {
	return must(xdr.NewScSpecEntry(xdr.ScSpecEntryKindScSpecEntryUdtStructV0, xdr.ScSpecUdtStructV0{Name: name, Fields: fields}))
}

var definedTypes = []xdr.ScSpecEntry{
	{FunctionV0: &xdr.ScSpecFunctionV0{Name: "swap"}},
	structOf("Point", xdr.ScSpecUdtStructFieldV0{Name: "y", Type: u32Type}, xdr.ScSpecUdtStructFieldV0{Name: "x", Type: optionOf(u32Type)}),
	structOf("Pair", xdr.ScSpecUdtStructFieldV0{Name: "0", Type: u32Type}, xdr.ScSpecUdtStructFieldV0{Name: "1", Type: named("Side")}),
	structOf("Chain", xdr.ScSpecUdtStructFieldV0{Name: "next", Type: optionOf(named("Chain"))}),
	structOf("Endless", xdr.ScSpecUdtStructFieldV0{Name: "0", Type: named("Endless")}),
	structOf("Numbered", xdr.ScSpecUdtStructFieldV0{Name: "7", Type: u32Type}),
	must(xdr.NewScSpecEntry(xdr.ScSpecEntryKindScSpecEntryUdtEnumV0, xdr.ScSpecUdtEnumV0{
		Name: "Side", Cases: []xdr.ScSpecUdtEnumCaseV0{{Name: "Buy", Value: 1}, {Name: "Sell", Value: 2}},
	})),
	must(xdr.NewScSpecEntry(xdr.ScSpecEntryKindScSpecEntryUdtErrorEnumV0, xdr.ScSpecUdtErrorEnumV0{
		Name: "Fault", Cases: []xdr.ScSpecUdtErrorEnumCaseV0{{Name: "Expired", Value: 4}},
	})),
	must(xdr.NewScSpecEntry(xdr.ScSpecEntryKindScSpecEntryUdtUnionV0, xdr.ScSpecUdtUnionV0{
		Name: "Order", Cases: []xdr.ScSpecUdtUnionCaseV0{
			{VoidCase: &xdr.ScSpecUdtUnionCaseVoidV0{Name: "Market"}},
			{
				Kind:      xdr.ScSpecUdtUnionCaseV0KindScSpecUdtUnionCaseTupleV0,
				TupleCase: &xdr.ScSpecUdtUnionCaseTupleV0{Name: "Limit", Type: []xdr.ScSpecTypeDef{named("Side"), i128Type}},
			},
		},
	})),
}

func contractError(code xdr.Uint32) xdr.ScVal {
	return xdr.ScVal{Type: xdr.ScValTypeScvError, Error: &xdr.ScError{ContractCode: &code}}
}

// typeCase is a value, a type, and the JSON of the one as the other: none if it does not fit.
type typeCase struct {
	name  string
	kind  xdr.ScSpecTypeDef
	value xdr.ScVal
	want  string
}

func typeCases() []typeCase {
	u32, symbol, vec, mapOf, member := simnet.U32, simnet.Symbol, simnet.Vec, simnet.Map, simnet.Field
	u64Type := xdr.ScSpecTypeDef{Type: xdr.ScSpecTypeScSpecTypeU64}
	twoBytes := must(xdr.NewScSpecTypeDef(xdr.ScSpecTypeScSpecTypeBytesN, xdr.ScSpecTypeBytesN{N: 2}))
	sides := must(xdr.NewScSpecTypeDef(xdr.ScSpecTypeScSpecTypeVec, xdr.ScSpecTypeVec{ElementType: named("Side")}))
	book := must(xdr.NewScSpecTypeDef(xdr.ScSpecTypeScSpecTypeMap, xdr.ScSpecTypeMap{KeyType: u32Type, ValueType: named("Side")}))
	result := must(xdr.NewScSpecTypeDef(xdr.ScSpecTypeScSpecTypeResult, xdr.ScSpecTypeResult{OkType: u32Type, ErrorType: named("Fault")}))
	tuple := func(types ...xdr.ScSpecTypeDef) xdr.ScSpecTypeDef {
		return must(xdr.NewScSpecTypeDef(xdr.ScSpecTypeScSpecTypeTuple, xdr.ScSpecTypeTuple{ValueTypes: types}))
	}
	hostError := xdr.ScVal{Type: xdr.ScValTypeScvError, Error: &xdr.ScError{Type: xdr.ScErrorTypeSceBudget, Code: new(xdr.ScErrorCodeScecExceededLimit)}}
	return []typeCase{
		{"u32", u32Type, u32(math.MaxUint32), `4294967295`},
		{"u64", u64Type, simnet.U64(math.MaxUint64), `"18446744073709551615"`},
		{"negative i128", i128Type, simnet.I128(-1), `"-1"`},
		{"i128 past 64 bits", i128Type, simnet.WideI128(1, 0), `"18446744073709551616"`},
		{"integer of another width", u32Type, simnet.U64(1), ``},
		{"address", addressType, simnet.Address(ann), `"` + ann + `"`},
		{"UTF-8", stringType, simnet.String("café <&> \u2028 \"\\\n\x00"), "\"café <&> \u2028 " + `\"\\\n\u0000"`},
		{"not UTF-8", stringType, simnet.String("a\xff\n"), `"a\\xff\\n"`},
		{"bytesN", twoBytes, simnet.Bytes([]byte{0, 0xab}), `"00ab"`},
		{"bytesN of another length", twoBytes, simnet.Bytes([]byte{0}), ``},
		{"some", optionOf(u32Type), u32(1), `1`},
		{"none", optionOf(u32Type), simnet.Void(), `null`},
		{"option of another type", optionOf(u32Type), symbol("a"), ``},
		{"ok", result, u32(1), `{"ok":1}`},
		{"error", result, contractError(4), `{"error":"Expired"}`},
		{"vector", sides, vec(u32(2), u32(1)), `["Sell","Buy"]`},
		{"empty vector", sides, vec(), `[]`},
		{"vector with a stranger", sides, vec(u32(1), symbol("a")), ``},
		{"no vector", sides, u32(1), ``},
		{"map", book, mapOf(xdr.ScMapEntry{Key: u32(9), Val: u32(1)}), `[{"key":9,"value":"Buy"}]`},
		{"map with another key", book, mapOf(member("a", u32(1))), ``},
		{"tuple", tuple(u32Type, named("Side")), vec(u32(1), u32(1)), `[1,"Buy"]`},
		{"short tuple", tuple(u32Type, u32Type), vec(u32(1)), ``},
		{"unit", tuple(), simnet.Void(), `null`},
		{"struct", named("Point"), mapOf(member("x", u32(1)), member("y", u32(2))), `{"y":2,"x":1}`},
		{"struct that lacks a field", named("Point"), mapOf(member("y", u32(2))), ``},
		{"struct with another field", named("Point"), mapOf(member("y", u32(2)), member("z", u32(3))), ``},
		{"struct with a field twice", named("Point"), mapOf(member("y", u32(2)), member("y", u32(3))), ``},
		{"struct with a number for a name", named("Numbered"), mapOf(member("7", u32(1))), `[{"key":"7","value":1}]`},
		{"tuple struct", named("Pair"), vec(u32(5), u32(2)), `[5,"Sell"]`},
		{"recursive struct", named("Chain"), mapOf(member("next", mapOf(member("next", simnet.Void())))), `{"next":{"next":null}}`},
		{"struct that is only itself", named("Endless"), vec(vec(vec())), ``},
		{"enum", named("Side"), u32(2), `"Sell"`},
		{"unknown enum case", named("Side"), u32(3), ``},
		{"error enum", named("Fault"), contractError(4), `"Expired"`},
		{"unknown error code", named("Fault"), contractError(5), ``},
		{"host error for an error enum", named("Fault"), hostError, ``},
		{"bare union case", named("Order"), vec(symbol("Market")), `{"tag":"Market","values":[]}`},
		{"union case with values", named("Order"), vec(symbol("Limit"), u32(1), simnet.I128(8)), `{"tag":"Limit","values":["Buy","8"]}`},
		{"unknown union case", named("Order"), vec(symbol("Stop")), ``},
		{"union with no tag", named("Order"), vec(), ``},
		{"type that the spec leaves out", named("Missing"), mapOf(member("a", vec(simnet.Bool(true)))), `{"a":[true]}`},
		{"any error", anyType, hostError, `{"error":{"budget":"exceeded_limit"}}`},
		{"any map with a key twice", anyType, mapOf(member("a", u32(1)), member("a", u32(2))), `[{"key":"a","value":1},{"key":"a","value":2}]`},
		{
			"any map whose keys read alike", anyType, mapOf(member("\xff", u32(1)), member(`\xff`, u32(2))),
			`[{"key":"\\xff","value":1},{"key":"\\xff","value":2}]`,
		},
	}
}

func (c typeCase) wasm() []byte {
	return wasmOf(append(slices.Clone(definedTypes), declare("E", asValue, inData("v", c.kind)))...)
}

func TestTypes(t *testing.T) {
	for _, c := range typeCases() {
		t.Run(c.name, func(t *testing.T) {
			catalog, source := newCatalog()
			source.deploy(pool, c.wasm())
			want := "null"
			if c.want != "" {
				want = `{"name":"E","fields":{"v":` + c.want + `}}`
			}
			wantDecoded(t, catalog, eventOf(pool, 1, c.value, prefix), want)
		})
	}
}

func TestDeclarations(t *testing.T) {
	one, two := simnet.U32(1), simnet.U32(2)
	a, b := inData("a", u32Type), inData("b", optionOf(u32Type))
	type entries = []xdr.ScSpecEntry
	type topics = []xdr.ScVal
	for _, c := range []struct {
		name   string
		spec   entries
		topics topics
		data   xdr.ScVal
		want   string
	}{
		{"no params", entries{declare("E", asValue)}, topics{prefix}, simnet.Void(), `{"name":"E","fields":{}}`},
		{"no params, in a map", entries{declare("E", asMap)}, topics{prefix}, simnet.Map(), `{"name":"E","fields":{}}`},
		{"undeclared data", entries{declare("E", asValue)}, topics{prefix}, one, `null`},
		{"two params in one value", entries{declare("E", asValue, a, b)}, topics{prefix}, one, `null`},
		{"vector", entries{declare("E", asVec, b, a)}, topics{prefix}, simnet.Vec(one, two), `{"name":"E","fields":{"b":1,"a":2}}`},
		{"short vector", entries{declare("E", asVec, a, b)}, topics{prefix}, simnet.Vec(one), `null`},
		{
			"map", entries{declare("E", asMap, b, a)}, topics{prefix},
			simnet.Map(simnet.Field("a", one), simnet.Field("b", two)), `{"name":"E","fields":{"b":2,"a":1}}`,
		},
		{"map without an option", entries{declare("E", asMap, a, b)}, topics{prefix}, simnet.Map(simnet.Field("a", one)), `{"name":"E","fields":{"a":1,"b":null}}`},
		{"map without a needed key", entries{declare("E", asMap, a, b)}, topics{prefix}, simnet.Map(simnet.Field("b", one)), `null`},
		{
			"topics between data", entries{declare("E", asVec, a, inTopic("t", u32Type), b)}, topics{prefix, simnet.U32(9)},
			simnet.Vec(one, two), `{"name":"E","fields":{"a":1,"t":9,"b":2}}`,
		},
		{"a topic too many", entries{declare("E", asValue, a)}, topics{prefix, one}, one, `null`},
		{"a topic too few", entries{declare("E", asValue, inTopic("t", u32Type))}, topics{prefix}, simnet.Void(), `null`},
		{"prefix as a string", entries{declare("E", asValue, a)}, topics{simnet.String("e")}, one, `{"name":"E","fields":{"a":1}}`},
		{"another prefix", entries{declare("E", asValue, a)}, topics{simnet.Symbol("f")}, one, `null`},
		{"no prefix", entries{withPrefix(declare("E", asValue, a))}, nil, one, `{"name":"E","fields":{"a":1}}`},
		{
			"shared prefix, told apart by type", entries{declare("Text", asValue, inData("a", stringType)), declare("Number", asValue, a)},
			topics{prefix}, one, `{"name":"Number","fields":{"a":1}}`,
		},
		{
			"shared prefix, told apart by keys", entries{declare("Small", asMap, a), declare("Large", asMap, a, b)}, topics{prefix},
			simnet.Map(simnet.Field("a", one), simnet.Field("b", two)), `{"name":"Large","fields":{"a":1,"b":2}}`,
		},
		{
			"longer prefix first", entries{declare("Loose", asValue, inTopic("t", anyType)), withPrefix(declare("Exact", asValue), "e", "f")},
			topics{prefix, simnet.Symbol("f")}, simnet.Void(), `{"name":"Exact","fields":{}}`,
		},
		{"a name twice", entries{declare("E", asVec, a, a)}, topics{prefix}, simnet.Vec(one, two), `null`},
		{"a number for a name", entries{declare("E", asValue, inData("0", u32Type))}, topics{prefix}, one, `null`},
		{
			"a declaration before a token shape", entries{withPrefix(declare("Burned", asValue, inTopic("who", addressType), inData("sum", i128Type)), "burn")},
			topics{simnet.Symbol("burn"), simnet.Address(ann)}, simnet.I128(3), fmt.Sprintf(`{"name":"Burned","fields":{"who":%q,"sum":"3"}}`, ann),
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			catalog, source := newCatalog()
			source.deploy(pool, wasmOf(c.spec...))
			wantDecoded(t, catalog, eventOf(pool, 1, c.data, c.topics...), c.want)
		})
	}
}

func TestEventTypes(t *testing.T) {
	catalog, source := newCatalog()
	swap := withPrefix(declare("Swap", asMap, inTopic("by", addressType), inData("sum", i128Type)), "pool", "swap")
	swap.EventV0.Doc = "Two assets were traded."
	source.deploy(pool, wasmOf(append(slices.Clone(definedTypes), swap)...))

	want := []EventType{{
		Name: "Swap", Fields: []string{"by", "sum"}, Doc: "Two assets were traded.",
		Topics: [][]byte{must(simnet.Symbol("pool").MarshalBinary()), must(simnet.Symbol("swap").MarshalBinary())},
	}}
	if diff := cmp.Diff(want, catalog.EventTypes(t.Context(), pool[:])); diff != "" {
		t.Errorf("event types (-want +got):\n%s", diff)
	}
	for _, unknown := range [][]byte{vault[:], nil} {
		if got := catalog.EventTypes(t.Context(), unknown); got != nil {
			t.Errorf("event types of %x = %v, want none", unknown, got)
		}
	}
}

func TestAppendDecoded(t *testing.T) {
	got := AppendDecoded([]byte("["), []byte(`{"ledger":7}`), []byte("null"))
	if want := `[{"ledger":7,"decoded":null}`; string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
