package scval

import (
	"fmt"
	"math/big"
	"strconv"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// integerFormat describes a big-endian integer, in two's complement if signed.
type integerFormat struct {
	size   int
	signed bool
}

var integerFormats = map[xdr.ScValType]integerFormat{
	xdr.ScValTypeScvU32:       {4, false},
	xdr.ScValTypeScvI32:       {4, true},
	xdr.ScValTypeScvU64:       {8, false},
	xdr.ScValTypeScvI64:       {8, true},
	xdr.ScValTypeScvTimepoint: {8, false},
	xdr.ScValTypeScvDuration:  {8, false},
	xdr.ScValTypeScvU128:      {16, false},
	xdr.ScValTypeScvI128:      {16, true},
	xdr.ScValTypeScvU256:      {32, false},
	xdr.ScValTypeScvI256:      {32, true},
}

func (f integerFormat) modulus() *big.Int { return new(big.Int).Lsh(big.NewInt(1), uint(8*f.size)) }

func (f integerFormat) decode(raw []byte) *big.Int {
	n := new(big.Int).SetBytes(raw)
	if f.signed && raw[0] >= 0x80 {
		n.Sub(n, f.modulus())
	}
	return n
}

// appendJSON quotes whatever is wider than 32 bits, which JavaScript would round.
func (f integerFormat) appendJSON(dst, raw []byte) []byte {
	if f.size == 4 {
		return f.appendDecimal(dst, raw)
	}
	return append(f.appendDecimal(append(dst, '"'), raw), '"')
}

// appendDecimal avoids big.Int's slow formatting for the amounts that fit 64 bits.
func (f integerFormat) appendDecimal(dst, raw []byte) []byte {
	n := f.decode(raw)
	if n.IsInt64() {
		return strconv.AppendInt(dst, n.Int64(), 10)
	}
	return n.Append(dst, 10)
}

func (f integerFormat) appendXDR(dst []byte, decimal string) ([]byte, error) {
	n, ok := ParseInteger(decimal)
	if !ok {
		return nil, fmt.Errorf("%.80q is not a decimal integer", decimal)
	}
	lowest, pastHighest := new(big.Int), f.modulus()
	if f.signed {
		lowest.Neg(pastHighest.Rsh(pastHighest, 1))
	}
	if n.Cmp(lowest) < 0 || n.Cmp(pastHighest) >= 0 {
		return nil, fmt.Errorf("%s is out of range", n)
	}
	return append(dst, n.Mod(n, f.modulus()).FillBytes(make([]byte, f.size))...), nil
}

// ParseInteger reads a decimal integer of up to 80 characters, which is enough
// for 256 bits. The limit keeps parsing, which is quadratic, cheap.
func ParseInteger(decimal string) (*big.Int, bool) {
	if len(decimal) > 80 {
		return nil, false
	}
	return new(big.Int).SetString(decimal, 10)
}
