package scval

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"
	"pgregory.net/rapid"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/scval/scvaltest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func encode(value xdr.ScVal) []byte { return must(value.MarshalBinary()) }

// wantBothWays checks that a value and its JSON give each other.
func wantBothWays(t *testing.T, value []byte, text string) {
	t.Helper()
	if got, err := AppendJSON(nil, value); err != nil || string(got) != text {
		t.Errorf("%x renders as %s, %v; want %s", value, got, err, text)
	}
	if got, err := FromJSON([]byte(text)); err != nil || !bytes.Equal(got, value) {
		t.Errorf("%s encodes as %x, %v; want %x", text, got, err, value)
	}
}

func TestSpelling(t *testing.T) {
	owner := simnet.Address(simnet.Contract("owner")).Address
	instance := func(runs xdr.ContractExecutable, storage *xdr.ScMap) xdr.ScVal {
		return xdr.ScVal{Type: xdr.ScValTypeScvContractInstance, Instance: &xdr.ScContractInstance{Executable: runs, Storage: storage}}
	}
	for text, value := range map[string]xdr.ScVal{
		`"void"`:                          simnet.Void(),
		`{"bool":true}`:                   simnet.Bool(true),
		`{"u32":4294967295}`:              simnet.U32(math.MaxUint32),
		`{"u64":"18446744073709551615"}`:  simnet.U64(math.MaxUint64),
		`{"i128":"-1"}`:                   simnet.I128(-1),
		`{"i128":"9223372036854775808"}`:  simnet.WideI128(0, 1<<63),
		`{"i128":"18446744073709551616"}`: simnet.WideI128(1, 0),
		`{"bytes":"00ff"}`:                simnet.Bytes([]byte{0, 0xff}),
		`{"vec":[]}`:                      simnet.Vec(),
		`{"vec":null}`:                    {Type: xdr.ScValTypeScvVec, Vec: new((*xdr.ScVec)(nil))},
		`{"error":{"contract":7}}`:        {Type: xdr.ScValTypeScvError, Error: &xdr.ScError{ContractCode: new(xdr.Uint32(7))}},
		`{"executable_tag":"v2"}`:         {Type: xdr.ScValTypeScvExecutableTag, ExecutableTag: new(xdr.ScString("v2"))},

		`{"string":"<&\\0\\xe2\\x80\\xa8\\xff"}`:        simnet.String("<&\x00\u2028\xff"),
		`{"string":"\"\\\\\\t\\n\\r\\x7f"}`:             simnet.String("\"\\\t\n\r\x7f"),
		`{"map":[{"key":{"symbol":"a"},"val":"void"}]}`: simnet.Map(simnet.Field("a", simnet.Void())),
		`{"ledger_key_nonce":{"nonce":"-5"}}`:           {Type: xdr.ScValTypeScvLedgerKeyNonce, NonceKey: &xdr.ScNonceKey{Nonce: -5}},

		`{"contract_instance":{"executable":"stellar_asset","storage":[]}}`: instance(
			xdr.ContractExecutable{Type: xdr.ContractExecutableTypeContractExecutableStellarAsset}, &xdr.ScMap{}),
		`{"contract_instance":{"executable":{"external_ref":{"executable_owner":"` + must(owner.String()) + `","tag":"v2"}},"storage":null}}`: instance(
			xdr.ContractExecutable{
				Type:        xdr.ContractExecutableTypeContractExecutableExternalRef,
				ExternalRef: &xdr.ContractExecutableExternalRef{ExecutableOwner: *owner, Tag: "v2"},
			}, nil),
	} {
		wantBothWays(t, encode(value), text)
	}
}

func TestCorpusMatchesTheReferenceDecoder(t *testing.T) {
	vectors := must(os.ReadFile(filepath.Join(scvaltest.Corpus(t), "scvals.jsonl")))
	if len(vectors) == 0 {
		t.Fatal("the corpus has no values")
	}
	for line := range bytes.Lines(vectors) {
		var vector struct {
			XDR  []byte
			JSON json.RawMessage
		}
		if err := json.Unmarshal(line, &vector); err != nil {
			t.Fatal(err)
		}
		wantBothWays(t, vector.XDR, string(vector.JSON))
	}
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for _, value := range rapid.SliceOfN(scvaltest.Value(), 10, 10).Draw(t, "values") {
			text := must(AppendJSON(nil, encode(value)))
			if got, err := FromJSON(text); err != nil || !bytes.Equal(got, encode(value)) {
				t.Fatalf("%s encodes as %x, %v; want %x", text, got, err, encode(value))
			}
		}
	})
}

// A new SDK may add a name that the tables here lack.
func TestEveryEnumerationIsNamed(t *testing.T) {
	for what, c := range map[string]struct {
		names []string
		valid func(int32) bool
	}{
		"types":       {armNames, xdr.ScValType(0).ValidEnum},
		"error types": {errorTypeNames, xdr.ScErrorType(0).ValidEnum},
		"error codes": {errorCodeNames, xdr.ScErrorCode(0).ValidEnum},
	} {
		if n := int32(len(c.names)); !c.valid(n-1) || c.valid(n) {
			t.Errorf("the SDK does not have %d %s", n, what)
		}
	}
}

func TestMalformedXDRIsAnError(t *testing.T) {
	for seed := range 100 {
		value := encode(scvaltest.Value().Example(seed))
		for size := range value {
			if text, err := AppendJSON(nil, value[:size]); err == nil {
				t.Fatalf("the first %d bytes of %x render as %s", size, value, text)
			}
		}
	}
	for _, kind := range []xdr.ScValType{99, xdr.ScValTypeScvError, xdr.ScValTypeScvAddress, xdr.ScValTypeScvContractInstance} {
		value := append(appendWord(appendWord(nil, kind), 99), make([]byte, 40)...)
		if _, err := AppendJSON(nil, value); err == nil || !strings.Contains(err.Error(), "unknown") {
			t.Errorf("%x: got %v, want an unknown arm", value, err)
		}
	}
}

func nested(depth int) []byte {
	oneItem := encode(simnet.Vec(simnet.Void()))[:12]
	return append(bytes.Repeat(oneItem, depth), encode(simnet.Void())...)
}

func TestRenderDepthLimit(t *testing.T) {
	if _, err := AppendJSON(nil, nested(maxRenderDepth)); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	if _, err := AppendJSON(nil, nested(maxRenderDepth+1)); err == nil {
		t.Error("past the limit: no error")
	}
	if Validate(nested(maxRenderDepth+1)) == nil {
		t.Error("a value that is too deep to render is valid")
	}
}

func FuzzAppendJSON(f *testing.F) {
	for seed := range 40 {
		f.Add(encode(scvaltest.Value().Example(seed)))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		text, err := AppendJSON(nil, value)
		if err == nil && !json.Valid(text) {
			t.Fatalf("%s is not JSON", text)
		}
		if Validate(value) != nil {
			return
		}
		if err != nil {
			t.Fatalf("a valid value does not render: %v", err)
		}
		if back, err := FromJSON(text); !bytes.Equal(back, value) && (err == nil || !strings.Contains(err.Error(), "nested")) {
			t.Errorf("%s encodes as %x, %v", text, back, err)
		}
	})
}
