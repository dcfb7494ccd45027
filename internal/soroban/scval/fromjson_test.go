package scval

import (
	"bytes"
	"fmt"
	"math/big"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/scval/scvaltest"
)

func wantError(t *testing.T, input string, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("%.100s: got error %v, want one with %q", input, err, phrase)
	}
}

func TestFromJSONAcceptsOtherSpellings(t *testing.T) {
	for text, want := range map[string]xdr.ScVal{
		"{\r\n\t\"u32\" : 7 }\n":       simnet.U32(7),
		`{"u32":"7"}`:                  simnet.U32(7),
		`{"u64":18446744073709551615}`: simnet.U64(1<<64 - 1),
		`{"bytes":"AB"}`:               simnet.Bytes([]byte{0xab}),
		`{"string":"caf\u00e9\n"}`:     simnet.String("café\n"),
		`{"\u0073ymbol":"\\x4A"}`:      simnet.Symbol("J"),

		`{"map":[{"val":"void","key":{"symbol":"a"}}]}`: simnet.Map(simnet.Field("a", simnet.Void())),
	} {
		if got, err := FromJSON([]byte(text)); err != nil || !bytes.Equal(got, encode(want)) {
			t.Errorf("%s encodes as %x, %v; want %x", text, got, err, encode(want))
		}
	}
}

func TestFromJSONSaysWhatIsWrong(t *testing.T) {
	for text, phrase := range map[string]string{
		``:                            "not valid JSON",
		`{"u32":1} 2`:                 "not valid JSON",
		"{\"string\":\"\xff\"}":       "not UTF-8",
		`7`:                           "object with one key",
		`null`:                        "object with one key",
		`{}`:                          "object with one key",
		`{"u32":1,"i32":1}`:           "object with one key",
		`{"u32":1,"u32":2}`:           "object with one key",
		`{"word":"a"}`:                `"word" is not a type`,
		`"symbol"`:                    `"symbol" is not a type`,
		`{"void":null}`:               `"void" is not a type`,
		`{"bool":1}`:                  "not one of false, true",
		`{"u32":1.5}`:                 "not a decimal integer",
		`{"u32":[1]}`:                 "not a decimal integer",
		`{"bytes":"abc"}`:             "bytes: ",
		`{"symbol":7}`:                "must be a string",
		`{"symbol":null}`:             "must be a string",
		`{"string":"\\q"}`:            "a backslash must begin",
		`{"string":"\\xZZ"}`:          "a backslash must begin",
		`{"string":"\\"}`:             "a backslash must begin",
		`{"address":"ann"}`:           "not a Stellar address",
		`{"address":"AA\r\n\r\nAA"}`:  "not a Stellar address",
		`{"vec":{}}`:                  "array or null",
		`{"vec":[{"u32":-1}]}`:        "u32: -1 is out of range",
		`{"map":[{"key":"void"}]}`:    `"val" is missing`,
		`{"map":[7]}`:                 "inside an object",
		`{"error":7}`:                 "object with one key",
		`{"error":"budget"}`:          "needs a code",
		`{"error":{"mine":1}}`:        "not one of contract",
		`{"error":{"budget":"gone"}}`: "not one of arith_domain",

		`{"map":[{"key":"void","val":"void","val":"void"}]}`:                "unknown or repeated",
		`{"contract_instance":{"executable":{"wasm":"00"},"storage":null}}`: "64 hex digits",
		`{"contract_instance":{"executable":"wasm","storage":null}}`:        "not a kind of executable",
	} {
		_, err := FromJSON([]byte(text))
		wantError(t, text, err, phrase)
	}
}

func TestIntegerRanges(t *testing.T) {
	for name, bits := range map[string]uint{
		"u32": 32, "u64": 64, "timepoint": 64, "duration": 64, "u128": 128, "u256": 256,
		"i32": 31, "i64": 63, "i128": 127, "i256": 255,
	} {
		one := big.NewInt(1)
		lowest, highest := new(big.Int), new(big.Int).Sub(new(big.Int).Lsh(one, bits), one)
		if name[0] == 'i' {
			lowest.Not(highest)
		}
		for _, n := range []*big.Int{lowest, highest} {
			value, err := FromJSON(fmt.Appendf(nil, `{%q:"%s"}`, name, n))
			if got, ok := AsInteger(value); err != nil || !ok || got.Cmp(n) != 0 {
				t.Errorf("%s %s reads back as %s, %v", name, n, got, err)
			}
		}
		for _, n := range []*big.Int{lowest.Sub(lowest, one), highest.Add(highest, one)} {
			text := fmt.Sprintf(`{%q:"%s"}`, name, n)
			_, err := FromJSON([]byte(text))
			wantError(t, text, err, "out of range")
		}
	}
}

func TestJSONDepthLimit(t *testing.T) {
	for _, around := range [][2]string{
		{`{"vec":[`, `]}`},
		{`{"map":[{"key":"void","val":`, `}]}`},
		{`{"contract_instance":{"executable":"stellar_asset","storage":[{"key":"void","val":`, `}]}}`},
	} {
		nest := func(depth int) []byte {
			return []byte(strings.Repeat(around[0], depth) + `"void"` + strings.Repeat(around[1], depth))
		}
		if _, err := FromJSON(nest(MaxJSONDepth)); err != nil {
			t.Errorf("%s at the limit: %v", around[0], err)
		}
		_, err := FromJSON(nest(MaxJSONDepth + 1))
		wantError(t, around[0], err, "nested more than 100 deep")
	}
}

func FuzzFromJSON(f *testing.F) {
	for seed := range 40 {
		f.Add(must(AppendJSON(nil, encode(scvaltest.Value().Example(seed)))))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		value, err := FromJSON(text)
		if err != nil {
			return
		}
		if err := xdr.SafeUnmarshal(value, new(xdr.ScVal)); err != nil {
			t.Fatalf("the SDK cannot read %x: %v", value, err)
		}
		wantBothWays(t, value, string(must(AppendJSON(nil, value))))
	})
}
