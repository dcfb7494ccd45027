package contractspec

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stellar/go-stellar-sdk/network"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

var spellOut = strings.NewReplacer("ANN", ann, "BOB", bob).Replace

func TestTokenShapes(t *testing.T) {
	a, b, native, five := simnet.Address(ann), simnet.Address(bob), simnet.String("native"), simnet.I128(5)
	fiveAnd := func(key string, value xdr.ScVal) xdr.ScVal {
		return simnet.Map(simnet.Field("amount", five), simnet.Field(key, value))
	}
	type topics = []xdr.ScVal
	for _, c := range []struct {
		name, event string
		topics      topics
		data        xdr.ScVal
		want        string // the fields, or nothing if no shape fits
	}{
		{"plain", "transfer", topics{a, b}, five, `"from":"ANN","to":"BOB","amount":"5"`},
		{"of an asset", "transfer", topics{a, b, native}, five, `"from":"ANN","to":"BOB","amount":"5","asset":"native"`},
		{"muxed", "transfer", topics{a, b, native}, fiveAnd("to_muxed_id", simnet.U64(7)), `"from":"ANN","to":"BOB","amount":"5","to_muxed_id":"7","asset":"native"`},
		{"text memo", "transfer", topics{a, b}, fiveAnd("to_muxed_id", simnet.String("rent")), `"from":"ANN","to":"BOB","amount":"5","to_muxed_id":"rent"`},
		{"hash memo", "mint", topics{b}, fiveAnd("to_muxed_id", simnet.Bytes([]byte{0xfe})), `"to":"BOB","amount":"5","to_muxed_id":"fe"`},
		{"void memo", "transfer", topics{a, b}, fiveAnd("to_muxed_id", simnet.Void()), `"from":"ANN","to":"BOB","amount":"5"`},
		{"extra key", "transfer", topics{a, b}, fiveAnd("to", a), `"from":"ANN","to":"BOB","amount":"5"`},
		{"no amount", "transfer", topics{a, b}, simnet.Map(), ``},
		{"a token id", "transfer", topics{a, b}, simnet.U32(5), ``},
		{"no address", "transfer", topics{a, five}, five, ``},
		{"one address", "transfer", topics{a}, five, ``},
		{"plain", "mint", topics{b, native}, five, `"to":"BOB","amount":"5","asset":"native"`},
		{"with admin", "mint", topics{a, b, native}, five, `"admin":"ANN","to":"BOB","amount":"5","asset":"native"`},
		{"plain", "burn", topics{a}, five, `"from":"ANN","amount":"5"`},
		{"plain", "clawback", topics{b}, five, `"from":"BOB","amount":"5"`},
		{"with admin", "clawback", topics{a, b}, five, `"admin":"ANN","from":"BOB","amount":"5"`},
		{"vector", "approve", topics{a, b}, simnet.Vec(five, simnet.U32(90)), `"from":"ANN","spender":"BOB","amount":"5","live_until_ledger":90`},
		{"map", "approve", topics{a, b}, fiveAnd("live_until_ledger", simnet.U32(90)), `"from":"ANN","spender":"BOB","amount":"5","live_until_ledger":90`},
		{"bare amount", "approve", topics{a, b}, five, ``},
		{"plain", "set_authorized", topics{b}, simnet.Bool(true), `"id":"BOB","authorize":true`},
		{"with admin", "set_authorized", topics{a, b}, simnet.Bool(false), `"admin":"ANN","id":"BOB","authorize":false`},
		{"plain", "set_admin", topics{a}, b, `"admin":"ANN","new_admin":"BOB"`},
		{"refund", "fee", topics{a}, simnet.I128(-5), `"from":"ANN","amount":"-5"`},
		{"unknown", "swap", topics{a, b}, five, ``},
	} {
		t.Run(c.event+"/"+c.name, func(t *testing.T) {
			catalog, source := newCatalog()
			source.deployAsset(pool)
			want := "null"
			if c.want != "" {
				want = `{"name":"` + c.event + `","fields":{` + spellOut(c.want) + `}}`
			}
			wantDecoded(t, catalog, eventOf(pool, 1, c.data, slices.Insert(c.topics, 0, simnet.Symbol(c.event))...), want)
		})
	}
}

func burnOf(id contractID, asset string) *indexer.Event {
	return eventOf(id, 5, simnet.I128(5), simnet.Symbol("burn"), simnet.Address(ann), simnet.String(asset))
}

var burnOfNoAsset = spellOut(`{"name":"burn","fields":{"from":"ANN","amount":"5"}}`)

func burnOfAsset(asset string) string {
	return strings.TrimSuffix(burnOfNoAsset, "}}") + `,"asset":"` + asset + `"}}`
}

func TestOnlyAnAssetContractNamesAnAsset(t *testing.T) {
	for name, c := range map[string]struct {
		prepare func(*fakeSource)
		want    string
	}{
		"asset contract":             {func(s *fakeSource) { s.deployAsset(pool) }, burnOfAsset("native")},
		"not deployed":               {func(*fakeSource) {}, burnOfAsset("native")},
		"wasm contract":              {func(s *fakeSource) { s.deploy(pool, wasmOf()) }, burnOfNoAsset},
		"source behind the event":    {func(s *fakeSource) { s.setLatest(4) }, burnOfNoAsset},
		"source that cannot be read": {func(s *fakeSource) { s.setFault(refuse) }, burnOfNoAsset},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				catalog, source := newCatalog()
				c.prepare(source)
				wantDecoded(t, catalog, burnOf(pool, "native"), c.want)
			})
		})
	}
}

func TestAssetsOfPublicNetworksNeedNoRead(t *testing.T) {
	catalog, source := newCatalog()
	native := must(xdr.MustNewNativeAsset().ContractID(network.TestNetworkPassphrase))
	credit := must(xdr.MustNewCreditAsset("EURO", bob).ContractID(network.PublicNetworkPassphrase))

	wantDecoded(t, catalog, eventOf(native, 5, simnet.I128(5), simnet.Symbol("fee"), simnet.Address(ann)),
		spellOut(`{"name":"fee","fields":{"from":"ANN","amount":"5"}}`))
	wantDecoded(t, catalog, burnOf(native, "native"), burnOfAsset("native"))
	wantDecoded(t, catalog, burnOf(credit, "EURO:"+bob), burnOfAsset("EURO:"+bob))
	source.wantCalls(t, 0)

	source.deploy(pool, wasmOf())
	wantDecoded(t, catalog, burnOf(pool, "EURO:"+bob), burnOfNoAsset)
	wantDecoded(t, catalog, burnOf(pool, "EURO:nobody"), burnOfNoAsset)
}

func TestEventTypesOfAnAssetContract(t *testing.T) {
	catalog, source := newCatalog()
	source.deployAsset(pool)
	var got []string
	for _, kind := range catalog.EventTypes(t.Context(), pool[:]) {
		got = append(got, kind.Name+"("+strings.Join(kind.Fields, " ")+")")
		if want := must(simnet.Symbol(kind.Name).MarshalBinary()); len(kind.Topics) != 1 || !slices.Equal(kind.Topics[0], want) {
			t.Errorf("topics of %s = %x, want only %x", kind.Name, kind.Topics, want)
		}
	}
	want := []string{
		"transfer(from to amount to_muxed_id asset)", "mint(to amount to_muxed_id asset)", "burn(from amount asset)",
		"clawback(from amount asset)", "approve(from spender amount live_until_ledger asset)",
		"set_authorized(id authorize asset)", "set_admin(admin new_admin asset)", "fee(from amount)",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
