package contractspec

import (
	"bytes"
	"slices"
	"testing"
)

func TestSpecSection(t *testing.T) {
	header, spec := []byte(wasmHeader), customSection(specSectionName, []byte("spec"))
	code := append([]byte{10}, sized(append(sized([]byte(specSectionName)), make([]byte, 300)...))...)
	for name, c := range map[string]struct {
		wasm []byte
		want string // nothing for an error
	}{
		"alone":               {slices.Concat(header, spec), "spec"},
		"among others":        {slices.Concat(header, code, customSection("contractmetav0", nil), spec, code), "spec"},
		"padded size":         {slices.Concat(header, []byte{0, spec[1] | 0x80, 0x80, 0}, spec[2:]), "spec"},
		"absent":              {slices.Concat(header, code), ""},
		"no header":           {spec, ""},
		"cut short":           {slices.Concat(header, spec[:len(spec)-1]), ""},
		"no size":             {slices.Concat(header, []byte{0}), ""},
		"size beyond 64 bits": {slices.Concat(header, bytes.Repeat([]byte{0xff}, 20)), ""},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := specSection(c.wasm)
			if string(got) != c.want || (err != nil) != (c.want == "") {
				t.Errorf("got %q, %v; want %q", got, err, c.want)
			}
		})
	}
}

func FuzzWasm(f *testing.F) {
	f.Add(version("v"))
	f.Add(slices.Concat([]byte(wasmHeader), customSection("name", []byte{1}), version("v")[len(wasmHeader):]))
	f.Fuzz(func(t *testing.T, wasm []byte) {
		section, err := specSection(wasm)
		if err == nil && !bytes.Contains(wasm, append([]byte(specSectionName), section...)) {
			t.Errorf("section %x does not follow its name", section)
		}
		if spec, _ := specOfWasm(wasm); spec.size > len(section) {
			t.Errorf("a section of %d bytes gave a spec of %d", len(section), spec.size)
		}
	})
}
