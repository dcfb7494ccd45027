package filter

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/typed"
)

// operand is a value in a form that can be compared as bytes: a wideInteger if
// it is an integer, and otherwise its XDR.
type operand []byte

// wideInteger is an integer of any Soroban type: a sign, then 256 bits of two's
// complement. Its bytes sort as the numbers do, and need no big.Int.
type wideInteger [1 + 32]byte

// The signs cannot be taken for XDR, whose first byte is always zero.
const (
	negative    = 1
	nonNegative = 2
)

func (o operand) isInteger() bool { return len(o) > 0 && o[0] != 0 }

// asOperand takes the XDR of a value. The result aliases it or scratch.
func asOperand(value []byte, scratch *wideInteger) operand {
	if scratch.set(value) {
		return scratch[:]
	}
	return value
}

// set takes the XDR of a value, and reports whether it is an integer.
func (n *wideInteger) set(value []byte) bool {
	switch scval.Type(value) {
	case xdr.ScValTypeScvI32, xdr.ScValTypeScvI64, xdr.ScValTypeScvI128, xdr.ScValTypeScvI256:
		n.extend(value[4:], value[4] >= 0x80)
	case xdr.ScValTypeScvU32, xdr.ScValTypeScvU64, xdr.ScValTypeScvU128, xdr.ScValTypeScvU256,
		xdr.ScValTypeScvTimepoint, xdr.ScValTypeScvDuration:
		n.extend(value[4:], false)
	default:
		return false
	}
	return true
}

func (n *wideInteger) extend(bits []byte, isNegative bool) {
	*n = wideInteger{nonNegative}
	if isNegative {
		for i := range n {
			n[i] = 0xff
		}
		n[0] = negative
	}
	copy(n[len(n)-len(bits):], bits)
}

var (
	decimalText   = regexp.MustCompile(`^[-+]?[0-9]+$`)
	numberText    = regexp.MustCompile(`^[-+]?[0-9][0-9.,_eE+-]*$`)
	errNotPlain   = errors.New("a number must be an integer in plain digits")
	errOutOfRange = errors.New("it does not fit in 256 bits")

	wideModulus = new(big.Int).Lsh(big.NewInt(1), 256)
	lowestWide  = new(big.Int).Lsh(big.NewInt(-1), 255)
)

// parseOperand reads the Value of a Condition.
func parseOperand(written json.RawMessage) (operand, error) {
	text := string(bytes.TrimSpace(written))
	if text == "" || text == "null" {
		return nil, errors.New("it is required")
	}
	if text == "true" || text == "false" {
		text = "bool:" + text
	} else if text[0] == '"' && json.Unmarshal(written, &text) != nil {
		return nil, errors.New("it is not valid JSON")
	}
	text = typed.Value(text)
	if decimalText.MatchString(text) {
		return parseInteger(text)
	}
	if numberText.MatchString(text) {
		_, advice := typed.Amount(text)
		return nil, fmt.Errorf("%w; %w", errNotPlain, cmp.Or(advice, errors.New("leave out the separators")))
	}
	value, err := scval.Parse(text)
	if err != nil {
		return nil, err
	}
	return asOperand(value, new(wideInteger)), nil
}

func parseInteger(decimal string) (operand, error) {
	number, ok := scval.ParseInteger(decimal)
	if !ok || number.Cmp(lowestWide) < 0 || number.Cmp(wideModulus) >= 0 {
		return nil, errOutOfRange
	}
	wide := wideInteger{nonNegative}
	if number.Sign() < 0 {
		wide[0] = negative
		number.Add(number, wideModulus)
	}
	number.FillBytes(wide[1:])
	return wide[:], nil
}

// json is the canonical spelling of the operand, which parseOperand reads back.
func (o operand) json() json.RawMessage {
	var text string
	switch {
	case o.isInteger():
		number := new(big.Int).SetBytes(o[1:])
		if o[0] == negative {
			number.Sub(number, wideModulus)
		}
		text = number.String()
	case scval.Type(o) == xdr.ScValTypeScvBool:
		return strconv.AppendBool(nil, o[len(o)-1] != 0)
	case scval.Type(o) == xdr.ScValTypeScvAddress:
		text = addressText(o)
	default:
		text = base64.StdEncoding.EncodeToString(o)
	}
	return strconv.AppendQuote(nil, text)
}
