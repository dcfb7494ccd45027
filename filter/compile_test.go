package filter

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stellar/go-stellar-sdk/network"
	"github.com/stellar/go-stellar-sdk/strkey"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func withTypo(address string) string {
	if address[30] == 'Q' {
		return address[:30] + "R" + address[31:]
	}
	return address[:30] + "Q" + address[31:]
}

func TestCompileRefuses(t *testing.T) {
	secretKey := strkey.MustEncode(strkey.VersionByteSeed, make([]byte, 32))
	benSeven := muxed(ben, 7)
	for _, test := range []struct {
		name           string
		spec           Spec
		field, mention string
	}{
		{"mistyped contract", Spec{ContractID: withTypo(token)}, "contract_id", "checksum is wrong, which is likely a typo"},
		{"account as contract", Spec{ContractID: ada}, "contract_id", "G… address"},
		{"cut contract", Spec{ContractID: token[:55]}, "contract_id", "56 characters"},
		{"short hex", Spec{ContractID: strings.Repeat("ab", 31)}, "contract_id", "64 hex digits"},
		{"asset as contract", Spec{ContractID: "native"}, "contract_id", "goes in contracts"},
		{"secret as contract", Spec{ContractID: secretKey}, "contract_id", "not a contract id"},
		{"both contract fields", Spec{ContractID: token, Contracts: []string{token}}, "contracts", "not both"},
		{"blank contract", Spec{Contracts: []string{token, " "}}, "contracts[1]", "not a contract id"},
		{"a code alone", Spec{Contracts: []string{"USDC"}}, "contracts[0]", "USDC:G…"},
		{"long asset code", Spec{Contracts: []string{"ABCDEFGHIJKLM:" + ada}}, "contracts[0]", "1 to 12"},
		{"no issuer", Spec{Contracts: []string{"USDC:"}}, "contracts[0]", "issuer"},
		{"mistyped issuer", Spec{Contracts: []string{"USDC:" + withTypo(ada)}}, "contracts[0]", "typo"},
		{"contract as issuer", Spec{Contracts: []string{"USDC:" + token}}, "contracts[0]", "G… account"},
		{"secret as issuer", Spec{Contracts: []string{"USDC:" + secretKey}}, "contracts[0]", "issuer"},

		{"plain word", Spec{Topics: [4]string{"transfer"}}, "topic1", encoded(transfer)},
		{"cut base64", Spec{Topics: [4]string{1: encoded(transfer)[:12]}}, "topic2", "well-formed"},
		{"bad XDR-JSON", Spec{Topics: [4]string{2: `{"u32":"many"}`}}, "topic3", ""},
		{"secret as topic", Spec{Topics: [4]string{3: secretKey}}, "topic4", ""},
		{"two names in one", Spec{Events: []string{"mint,burn"}}, "events[0]", "letters, digits"},
		{"three names", Spec{Events: []string{"a/b/c"}}, "events[0]", "first two"},
		{"half a pair", Spec{Events: []string{"Pair/"}}, "events[0]", "SoroswapPair/swap"},
		{"blank name", Spec{Events: []string{"mint", ""}}, "events[1]", "letters, digits"},
		{"mistyped address", Spec{Addresses: []string{ada, ben, token, withTypo(ada)}}, "addresses[3]", "typo"},
		{"secret as address", Spec{Addresses: []string{secretKey}}, "addresses[0]", "another kind"},

		{"muxed sender", Spec{Topics: [4]string{"symbol:transfer", benSeven}}, "topic2", ben},
		{"muxed past a mint", Spec{Events: []string{"mint"}, Topics: [4]string{2: benSeven}}, "topic3", ben},
		{"muxed burner", Spec{Events: []string{"burn", "fee"}, Addresses: []string{benSeven}}, "addresses[0]", ben},
		{"muxed asset name", Spec{Contracts: []string{"native"}, Topics: [4]string{3: benSeven}}, "topic4", ben},

		{"unknown operator", Spec{Data: where("", ">", "1")}, "data[0].op", "eq, ne, gt"},
		{"stray dot", Spec{Data: where("a..b", "eq", "1")}, "data[0].path", "dot"},
		{"no value", Spec{Data: where("", "eq", "")}, "data[0].value", "required"},
		{"null", Spec{Data: where("", "ne", "null")}, "data[0].value", "required"},
		{"fraction", Spec{Data: where("", "eq", "1.5")}, "data[0].value", "smallest unit"},
		{"exponent", Spec{Data: where("", "gt", "1e7")}, "data[0].value", "plain digits"},
		{"array", Spec{Data: where("", "eq", "[1]")}, "data[0].value", "XDR-JSON"},
		{"plain word as value", Spec{Data: where("", "eq", `"mint"`)}, "data[0].value", "ambiguous"},
		{"secret as value", Spec{Data: where("", "eq", `"`+secretKey+`"`)}, "data[0].value", ""},
		{"ordered boolean", Spec{Data: append(where("", "eq", "1"), where("", "lt", "true")...)}, "data[1].value", "lt needs an integer"},
	} {
		t.Run(test.name, func(t *testing.T) {
			_, err := Compile(test.spec, simnet.Passphrase)
			refusal, ok := errors.AsType[*FieldError](err)
			if !ok || refusal.Field != test.field || !strings.Contains(refusal.Err.Error(), test.mention) {
				t.Fatalf("got %v, want a refusal of %s that mentions %q", err, test.field, test.mention)
			}
			if strings.Contains(err.Error(), secretKey[:12]) {
				t.Errorf("the refusal quotes a secret key: %v", err)
			}
		})
	}
}

func TestAssetsNeedANetwork(t *testing.T) {
	_, err := Compile(Spec{Contracts: []string{token, "native"}}, "")
	if err == nil || !strings.Contains(err.Error(), "contracts[1]") || !strings.Contains(err.Error(), "network") {
		t.Errorf("got %v, want a refusal that names the entry and the network", err)
	}
}

func TestAssetsBecomeTheirContracts(t *testing.T) {
	for asset, contract := range map[string]string{
		"native": "CAS3J7GYLGXMF6TDJBBYYSE3HQ6BBSMLNUQ34T6TZMYMW2EVH34XOWMA",
		"USDC:GA5ZSEJYB37JRC5AVCIA5MOP4RHTM335X2KGX3IHOJAPP5RE34K4KZVN": "CCW67TSZV3SSS2HXMBQ5JFGCKJNXKZM7UQUWUZPUTHXSTZLEO7SJMI75",
	} {
		f := must(Compile(Spec{Contracts: []string{asset}}, network.PublicNetworkPassphrase))
		if !f.Match(indexed(simnet.Transfer(contract, ada, ben, 1))) || f.Match(indexed(simnet.Transfer(token, ada, ben, 1))) {
			t.Errorf("%s does not stand for %s alone on mainnet", asset, contract)
		}
	}
}

func TestLimits(t *testing.T) {
	const (
		highest = "115792089237316195423570985008687907853269984665640564039457584007913129639935" // 2²⁵⁶ − 1
		lowest  = "-57896044618658097711785492504343953926634992332820282019728792003956564819968" // −2²⁵⁵
	)
	lastDigitPlus := func(decimal string, more int) string {
		return decimal[:len(decimal)-1] + string(decimal[len(decimal)-1]+byte(more))
	}
	for name, test := range map[string]struct {
		field string
		spec  func(over int) Spec
	}{
		"contracts": {"contracts", func(over int) Spec { return Spec{Contracts: numbered(0, 1_000+over, simnet.Contract)} }},
		"addresses": {"addresses", func(over int) Spec { return Spec{Addresses: numbered(0, 10_000+over, simnet.Account)} }},
		"events":    {"events", func(over int) Spec { return Spec{Events: numbered(0, 100+over, strings.Clone)} }},
		"name":      {"events[0]", func(over int) Spec { return Spec{Events: []string{strings.Repeat("a", 32+over)}} }},
		"data":      {"data", func(over int) Spec { return Spec{Data: slices.Repeat(where("", "ne", "1"), 16+over)} }},
		"path":      {"data[0].path", func(over int) Spec { return Spec{Data: where(strings.Repeat("a", 256+over), "eq", "1")} }},
		"highest":   {"data[0].value", func(over int) Spec { return Spec{Data: where("", "lt", lastDigitPlus(highest, over))} }},
		"lowest":    {"data[0].value", func(over int) Spec { return Spec{Data: where("", "gt", lastDigitPlus(lowest, over))} }},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := Compile(test.spec(0), ""); err != nil {
				t.Errorf("at the limit: %v", err)
			}
			_, err := Compile(test.spec(1), "")
			if refusal, ok := errors.AsType[*FieldError](err); !ok || refusal.Field != test.field {
				t.Errorf("over the limit: got %v, want a refusal of %s", err, test.field)
			}
		})
	}
}

func TestCanonicalSpec(t *testing.T) {
	minusOne := encoded(simnet.I128(-1))
	for name, test := range map[string]struct{ typed, want Spec }{
		"nothing":     {Spec{ContractID: " ", Topics: [4]string{"*", " * "}, Events: []string{}}, Spec{}},
		"lower case":  {Spec{ContractID: "\t" + strings.ToLower(token) + "\r\n"}, Spec{ContractID: token}},
		"hex":         {Spec{ContractID: hex.EncodeToString(strkey.MustDecode(strkey.VersionByteContract, token))}, Spec{ContractID: token}},
		"list of one": {Spec{Contracts: []string{token, token}}, Spec{Contracts: []string{token}}},
		"assets": {
			Spec{Contracts: []string{"Native", " yXLM : " + strings.ToLower(ada), token}},
			Spec{Contracts: []string{token, "native", "yXLM:" + ada}},
		},
		"topics": {
			Spec{Topics: [4]string{`{"symbol": "mint"}`, ada, strings.NewReplacer("/", "_", "=", "").Replace(minusOne), "u32:7"}},
			Spec{Topics: [4]string{encoded(mint), encoded(simnet.Address(ada)), minusOne, encoded(simnet.U32(7))}},
		},
		"lists": {
			Spec{Events: []string{"mint ", "clawback", "mint"}, Addresses: []string{muxed(ben, 7), strings.ToLower(ada), ada, token}},
			Spec{Events: []string{"clawback", "mint"}, Addresses: []string{token, ada, muxed(ben, 7)}},
		},
		"number":        {Spec{Data: where(" amount ", "gt", "-36893488147419103232")}, Spec{Data: where("amount", "gt", `"-36893488147419103232"`)}},
		"typed integer": {Spec{Data: where("", "lte", `{"u32":5}`)}, Spec{Data: where("", "lte", `"5"`)}},
		"boolean":       {Spec{Data: where("0", "eq", `{"bool":false}`)}, Spec{Data: where("0", "eq", "false")}},
		"address":       {Spec{Data: where("to", "ne", `{"address":"`+ada+`"}`)}, Spec{Data: where("to", "ne", `"`+ada+`"`)}},
		"other value":   {Spec{Data: where("", "eq", `"symbol:mint"`)}, Spec{Data: where("", "eq", `"`+encoded(mint)+`"`)}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, spec := range []Spec{test.typed, test.want} {
				if diff := cmp.Diff(test.want, compile(spec).Spec()); diff != "" {
					t.Errorf("-want +got:\n%s", diff)
				}
			}
		})
	}
}

// Databases hold this JSON, so it must never change.
func TestStoredForm(t *testing.T) {
	for want, spec := range map[string]Spec{
		`{}`:                                     {},
		fmt.Sprintf(`{"contract_id":%q}`, token): {ContractID: token},
		fmt.Sprintf(`{"contracts":["native"],"topics":["","AAAAAwAAAAc=","",""],"events":["mint"],"addresses":[%q],`+
			`"data":[{"path":"","op":"gt","value":"5"}]}`, ada): {
			Contracts: []string{"native"}, Topics: [4]string{1: "u32:7"}, Events: []string{"mint"},
			Addresses: []string{ada}, Data: where("", "gt", "5"),
		},
	} {
		if got := string(must(json.Marshal(compile(spec).Spec()))); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}
