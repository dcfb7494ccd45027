package contractspec

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// wasmWithSpecOfSize is version(name), with types added until its spec has that many bytes.
func wasmWithSpecOfSize(name string, size int) []byte {
	entries := []xdr.ScSpecEntry{declare(name, asValue)}
	bare := len(sectionOf(structOf("")))
	for left := size - len(sectionOf(entries...)); left > 0; {
		doc := left - bare
		if doc > 1024 {
			doc = 512
		}
		filler := structOf("")
		filler.UdtStructV0.Doc = strings.Repeat("x", doc)
		entries, left = append(entries, filler), left-bare-doc
	}
	return wasmOf(entries...)
}

func TestLimits(t *testing.T) {
	for _, c := range []struct {
		name  string
		limit int
		step  int // XDR grows by four bytes at a time
		build func(n int) (wasm []byte, data xdr.ScVal)
	}{
		{"entry size", 1 << 20, 4, func(n int) ([]byte, xdr.ScVal) {
			const entryFrame, sectionFrame = 44, 5
			filler := make([]byte, n-entryFrame-len(version("v"))-sectionFrame)
			return append(version("v"), customSection("", filler)...), simnet.Void()
		}},
		{"spec size", 256 << 10, 4, func(n int) ([]byte, xdr.ScVal) {
			return wasmWithSpecOfSize("v", n), simnet.Void()
		}},
		{"type depth", 32, 1, func(n int) ([]byte, xdr.ScVal) {
			kind := u32Type
			for range n {
				kind = optionOf(kind)
			}
			return wasmOf(declare("v", asValue, inData("a", kind))), simnet.U32(1)
		}},
		{"value depth", 128, 1, func(n int) ([]byte, xdr.ScVal) {
			data := simnet.U32(1)
			for range n {
				data = simnet.Vec(data)
			}
			return wasmOf(declare("v", asValue, inData("a", anyType))), data
		}},
		{"candidates", 64, 1, func(n int) ([]byte, xdr.ScVal) {
			misfits := slices.Repeat([]xdr.ScSpecEntry{declare("misfit", asValue, inData("a", u32Type))}, n-1)
			return wasmOf(append(misfits, declare("v", asValue))...), simnet.Void()
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			for n, want := range map[int]string{c.limit: `{"name":"v"`, c.limit + c.step: "null"} {
				catalog, source := newCatalog()
				wasm, data := c.build(n)
				source.deploy(pool, wasm)
				if got := catalog.Decode(t.Context(), eventOf(pool, 1, data, prefix)); !strings.HasPrefix(string(got), want) {
					t.Errorf("at %d: got %.40s, want %s", n, got, want)
				}
			}
		})
	}
}

func TestOldestSpecMakesRoom(t *testing.T) {
	for name, c := range map[string]struct{ count, size int }{
		"by count": {512, 100},
		"by size":  {16, 256 << 10},
	} {
		t.Run(name, func(t *testing.T) {
			catalog, source := newCatalog()
			decode := func(i int) {
				name := fmt.Sprint("v", i)
				id := idOf(simnet.Contract(name))
				source.deploy(id, wasmWithSpecOfSize(name, c.size))
				wantDecoded(t, catalog, ping(id, 1), decodedBy(name))
			}
			for i := range 2 * c.count {
				decode(i % c.count)
			}
			source.wantCalls(t, 2*c.count)
			decode(c.count)
			decode(0)
			source.wantCalls(t, 2*c.count+4)
		})
	}
}

func TestOldestRecordMakesRoom(t *testing.T) {
	catalog, source := newCatalog()
	source.deployAsset(pool)
	decodeAfter := func(others int) {
		for i := range others {
			catalog.records.Add(contractID{byte(i), byte(i >> 8)}, record{})
		}
		wantDecoded(t, catalog, burnOf(pool, "native"), burnOfAsset("native"))
	}
	decodeAfter(0)
	decodeAfter(32_767)
	source.wantCalls(t, 1)
	decodeAfter(32_768)
	source.wantCalls(t, 2)
}
