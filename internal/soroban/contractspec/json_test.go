package contractspec

import (
	"encoding/json"
	"testing"
	"unicode/utf8"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/scval/scvaltest"
)

func TestJavaScriptKeepsTheBytes(t *testing.T) {
	cases := typeCases()
	texts := []string{"\u2028\u2029", "\ufeff\ufffd", "\U0001F680", "\xed\xa0\x80", "__proto__", "toJSON", "-1", "1.5", "01", "4294967295", ""}
	for b := range 256 {
		texts = append(texts, string([]byte{byte(b)}))
	}
	for _, text := range texts {
		value := simnet.Map(simnet.Field("first", simnet.Void()), simnet.Field(text, simnet.String(text)))
		cases = append(cases, typeCase{kind: anyType, value: value})
	}
	for seed := range 200 {
		cases = append(cases, typeCase{kind: anyType, value: scvaltest.Value().Example(seed)})
	}
	var all [][]byte
	for _, c := range cases {
		catalog, source := newCatalog()
		source.deploy(pool, c.wasm())
		all = append(all, catalog.Decode(t.Context(), eventOf(pool, 1, c.value, prefix)))
	}
	scvaltest.WantSameInJavaScript(t, all)
}

func FuzzSpec(f *testing.F) {
	for _, c := range typeCases() {
		f.Add(must(specSection(c.wasm())), must(prefix.MarshalBinary()), must(c.value.MarshalBinary()))
	}
	f.Fuzz(func(t *testing.T, section, topic, data []byte) {
		spec, _ := parseSpec(section)
		body, ok := parseBody(&indexer.Event{Topics: [][]byte{topic}, Data: data})
		if !ok {
			return
		}
		decoded, ok := spec.decode(body)
		if ok && (!json.Valid(decoded) || !utf8.Valid(decoded)) {
			t.Errorf("%q is not JSON in UTF-8", decoded)
		}
		if len(decoded) > 6*len(section)+100*(len(topic)+len(data)) {
			t.Errorf("%d bytes of JSON are out of proportion", len(decoded))
		}
	})
}
