package scval

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"
	"pgregory.net/rapid"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/soroban/scval/scvaltest"
)

func TestAccessorsAgreeWithTheSDK(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for _, full := range rapid.SliceOfN(scvaltest.Value(), 10, 10).Draw(t, "values") {
			value := encode(full)
			if Type(value) != full.Type || Validate(value) != nil {
				t.Errorf("%x: got type %s and error %v, want a valid %s", value, Type(value), Validate(value), full.Type)
			}
			if name, ok := AsSymbol(value); ok != (full.Sym != nil) || ok && string(name) != string(*full.Sym) {
				t.Errorf("%s as a symbol is %q, %t", full, name, ok)
			}
			// The SDK prints a timepoint as a date.
			if number, ok := AsInteger(value); ok && full.Timepoint == nil && number.String() != full.String() {
				t.Errorf("%s as an integer is %s", full, number)
			}
			text, ok := AsAddress(value)
			if ok != (full.Address != nil) || ok && text != must(full.Address.String()) {
				t.Errorf("%s as an address is %q, %t", full, text, ok)
			}
			if back, err := Address(text); ok && (err != nil || !bytes.Equal(back, value) || !LooksLikeAddress(text)) {
				t.Errorf("%s encodes as %x, %v; want %x", text, back, err, value)
			}
		}
	})
}

func TestAccessorsRefuseAValueCutShort(t *testing.T) {
	for _, full := range []xdr.ScVal{simnet.Symbol("a"), simnet.I128(1), simnet.Address(ann), simnet.Vec(simnet.U32(1))} {
		value := encode(full)
		for size := range value {
			_, isSymbol := AsSymbol(value[:size])
			_, isInteger := AsInteger(value[:size])
			_, isAddress := AsAddress(value[:size])
			_, hasChild := Child(value[:size], "0")
			if isSymbol || isInteger || isAddress || hasChild {
				t.Errorf("the first %d bytes of %s were taken for a value", size, full)
			}
		}
	}
}

func TestChild(t *testing.T) {
	one, two := simnet.U32(1), simnet.U32(2)
	list := simnet.Vec(one, two)
	table := simnet.Map(simnet.Field("a", one), xdr.ScMapEntry{Key: simnet.String("b"), Val: list}, xdr.ScMapEntry{Key: simnet.I128(-3), Val: two})
	for _, c := range []struct {
		parent xdr.ScVal
		step   string
		want   []byte
	}{
		{list, "1", encode(two)},
		{list, "2", nil},
		{list, "01", nil},
		{table, "a", encode(one)},
		{table, "b", encode(list)},
		{table, "-3", encode(two)},
		{table, "0", nil},
		{one, "0", nil},
		{xdr.ScVal{Type: xdr.ScValTypeScvVec, Vec: new((*xdr.ScVec)(nil))}, "0", nil},
	} {
		if got, ok := Child(encode(c.parent), c.step); ok != (c.want != nil) || !bytes.Equal(got, c.want) {
			t.Errorf("%q of %s is %x, %t; want %x", c.step, c.parent, got, ok, c.want)
		}
	}
}

func TestSymbolLengthLimit(t *testing.T) {
	longest := strings.Repeat("a", MaxSymbolLength)
	if got, err := Symbol(longest); err != nil || !bytes.Equal(got, encode(simnet.Symbol(longest))) {
		t.Errorf("at the limit: got %x, %v", got, err)
	}
	_, err := Parse("symbol:" + longest + "a")
	wantError(t, "past the limit", err, "at most 32 bytes")
}

func TestIntegerLengthLimit(t *testing.T) {
	for length, want := range map[int]bool{80: true, 81: false} {
		if _, ok := ParseInteger(strings.Repeat("9", length)); ok != want {
			t.Errorf("%d digits: got %t, want %t", length, ok, want)
		}
	}
}
