package rpc

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

// scan returns the ledgers of an answer, and its skeleton.
func scan(answer io.Reader) (ledgers [][]byte, skeleton []byte, err error) {
	e := openEnvelope(answer)
	defer e.close()
	for {
		if found, err := e.seekLedger(); !found {
			return ledgers, slices.Clone(e.skeleton), err
		}
		raw, err := e.readLedger(1)
		if err != nil {
			return ledgers, nil, err
		}
		ledgers = append(ledgers, slices.Clone(raw))
	}
}

// spellings are answers that all hold the same two ledgers.
var spellings = map[string]string{
	"plain":  `{"jsonrpc":"2.0","id":1,"result":{"ledgers":[{"sequence":7,"metadataXdr":"+/8="},{"metadataXdr":"YWJj"}],"latestLedger":9}}`,
	"spaced": "\r\n{ \"result\" :\t{ \"latestLedger\" : 9, \"ledgers\" : [\n { \"metadataXdr\"\n:\n\"+/8=\" , \"a\": [ ] } ,{\"metadataXdr\": \"YWJj\"} ] } }\n",
	"escaped": `{"r\u0065sult":{"ledgers":[{"metadata\u0058dr":"\u002B\/8\u003d"},` +
		`{"note":"\\\"\\","metadataXdr":"YW\r\nJj"}],"latestLedger":9}}`,
	"among decoys": `{"metadataXdr":"AAAA","error":null,"result":{"other":[{"metadataXdr":"AAAA"}],"ledgers":[` +
		`{"a":"metadataXdr","b":{"metadataXdr":"AAAA"},"c":"\"metadataXdr\":\"AAAA","metadataXdr":"+/8=","d":"AAAA"},` +
		`["metadataXdr","AAAA"],{"metadataXdr":null,"e":"AAAA"},{"metadataXdr":["AAAA"]},{"metadataXdr":"YWJj"}],"latestLedger":9}}`,
}

func TestEnvelopeReadsAnySpelling(t *testing.T) {
	want := [][]byte{{0xfb, 0xff}, []byte("abc")}
	for name, answer := range spellings {
		t.Run(name, func(t *testing.T) {
			for _, input := range []io.Reader{strings.NewReader(answer), iotest.OneByteReader(strings.NewReader(answer))} {
				got, skeleton, err := scan(input)
				check(t, err)
				held, err := parseAnswer[heldLedgers](nil, skeleton)
				check(t, err)
				if !slices.EqualFunc(got, want, bytes.Equal) || held.Latest != 9 {
					t.Errorf("got the ledgers %q and %+v", got, held)
				}
			}
		})
	}
}

// oracle walks valid JSON with encoding/json.
type oracle struct {
	decoder *json.Decoder
	ledgers []string     // the strings at ledgerPath
	rest    []json.Token // all tokens, with those strings emptied
}

func consult(answer []byte) *oracle {
	o := &oracle{decoder: json.NewDecoder(bytes.NewReader(answer))}
	o.decoder.UseNumber()
	o.value(nil)
	return o
}

func (o *oracle) token() json.Token {
	token, _ := o.decoder.Token()
	o.rest = append(o.rest, token)
	return token
}

func (o *oracle) value(path []string) {
	switch token := o.token().(type) {
	case string:
		if slices.Equal(path, ledgerPath[:]) {
			o.ledgers, o.rest[len(o.rest)-1] = append(o.ledgers, token), ""
		}
	case json.Delim:
		for o.decoder.More() {
			key := inArray
			if token == '{' {
				key = o.token().(string)
			}
			o.value(append(path, key))
		}
		o.token()
	}
}

func FuzzEnvelope(f *testing.F) {
	for _, answer := range spellings {
		f.Add([]byte(answer))
	}
	f.Add([]byte(`{"result":{"ledgers":[{"metadataXdr":"\ud83d\ude00\x"}]}}`))
	f.Add([]byte(beforeLedger + `ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/AAAA\/w=="}]}}`))
	f.Add([]byte(beforeLedger + strings.Repeat("Az09+/mQ", 64) + `"}]}}`)) // long enough for the vectorised decoder
	f.Add([]byte(`{"result":{"ledgers":{"":{"metadataXdr":"AAAA"}}}}]]]:"`))

	f.Fuzz(func(t *testing.T, answer []byte) {
		got, skeleton, err := scan(iotest.HalfReader(bytes.NewReader(answer)))
		if !json.Valid(answer) {
			// Line breaks in base64 are the one fault that the skeleton cannot show.
			if err == nil && json.Valid(skeleton) && !bytes.ContainsAny(answer, "\r\n") {
				t.Fatalf("invalid JSON left the valid skeleton %s", skeleton)
			}
			return
		}
		expected := consult(answer)
		var want [][]byte
		var wantErr error
		for _, text := range expected.ledgers {
			var raw []byte
			if raw, wantErr = base64.StdEncoding.DecodeString(text); wantErr != nil {
				break
			}
			want = append(want, raw)
		}
		if !slices.EqualFunc(got, want, bytes.Equal) || (err == nil) != (wantErr == nil) {
			t.Fatalf("got %q and %v, want %q and %v", got, err, want, wantErr)
		}
		if err == nil && (!json.Valid(skeleton) || !slices.Equal(consult(skeleton).rest, expected.rest)) {
			t.Fatalf("the skeleton %s differs by more than its ledgers", skeleton)
		}
	})
}
