package scval

import (
	"bytes"
	"encoding/base64"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

var ann = simnet.Account("ann")

var typedValues = map[string]xdr.ScVal{
	"AAAADwAAAARtaW50":             simnet.Symbol("mint"),
	" \tAAAADwAAAARtaW50\r\n":      simnet.Symbol("mint"),
	"AAAAAQ==":                     simnet.Void(),
	"AAAAAQ":                       simnet.Void(),
	"AAAAA///++8=":                 simnet.U32(0xfffffbef),
	"AAAAA___--8":                  simnet.U32(0xfffffbef),
	`{"symbol":"mint"}`:            simnet.Symbol("mint"),
	`"void"`:                       simnet.Void(),
	"void":                         simnet.Void(),
	"symbol:mint":                  simnet.Symbol("mint"),
	`string:USD:"issuer" <é>`:      simnet.String(`USD:"issuer" <é>`),
	`string:\xff`:                  simnet.String("\xff"),
	"i128:-5":                      simnet.I128(-5),
	"bool:true":                    simnet.Bool(true),
	"address:" + ann:               simnet.Address(ann),
	ann:                            simnet.Address(ann),
	strings.ToLower(ann):           simnet.Address(ann),
	simnet.Contract("token"):       simnet.Address(simnet.Contract("token")),
	"ledger_key_contract_instance": {Type: xdr.ScValTypeScvLedgerKeyContractInstance},
}

func TestParse(t *testing.T) {
	for typed, want := range typedValues {
		if got, err := Parse(typed); err != nil || !bytes.Equal(got, encode(want)) {
			t.Errorf("%q parses as %x, %v; want %x", typed, got, err, encode(want))
		}
	}
}

func TestParseSaysWhatIsWrong(t *testing.T) {
	for typed, phrase := range map[string]string{
		"mint":             "ambiguous; as a symbol it is AAAADwAAAARtaW50",
		"42":               "ambiguous",
		"two words":        "not base64 XDR, XDR-JSON or an address",
		"":                 "not a well-formed ScVal",
		"AAAADwAAAARt":     "not a well-formed ScVal",
		"AAAAAAAAAAI=":     "not a well-formed ScVal",
		"AAAADwAAAAFhAAAB": "not a well-formed ScVal",
		"AAAAAQAAAAE=":     "4 bytes are left over",
		`{"symbol":`:       "not valid JSON",
		"word:mint":        `"word" is not a type`,
		"bool:yes":         "not one of false, true",
		"string:\xff":      "not UTF-8",
		ann[:55] + "7":     "likely a typo",
	} {
		_, err := Parse(typed)
		wantError(t, typed, err, phrase)
	}
}

func TestErrorsNeverQuoteASecretKey(t *testing.T) {
	secret := strkey.MustEncode(strkey.VersionByteSeed, bytes.Repeat([]byte{7}, 32))
	for _, typed := range []string{secret, "address:" + secret, `{"address":"` + secret + `"}`} {
		if _, err := Parse(typed); err == nil || strings.Contains(err.Error(), secret[:10]) {
			t.Errorf("got error %v, want one without the key", err)
		}
	}
}

func TestTypedSizeLimit(t *testing.T) {
	ofSize := func(size int) string {
		return base64.StdEncoding.EncodeToString(encode(simnet.Bytes(make([]byte, size-8))))
	}
	if _, err := Parse(ofSize(MaxTypedSize)); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	_, err := Parse(ofSize(MaxTypedSize + 4))
	wantError(t, "past the limit", err, "larger than 65536 bytes")
}

func FuzzParse(f *testing.F) {
	for typed := range typedValues {
		f.Add(typed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		value, err := Parse(typed)
		if err != nil {
			return
		}
		if back, err := Parse(base64.StdEncoding.EncodeToString(value)); err != nil || !bytes.Equal(back, value) {
			t.Errorf("%x reads back as %x, %v", value, back, err)
		}
		if _, err := AppendJSON(nil, value); err != nil {
			t.Errorf("%x does not render: %v", value, err)
		}
	})
}
