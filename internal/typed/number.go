package typed

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// maxNumberLength has room for 256 bits in groups of three digits.
const maxNumberLength = 256

var (
	// A point is no separator of thousands here, since it also starts a fraction.
	grouped        = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:[,'’ \x{a0}\x{2009}\x{202f}]\d{3})+(?:\.\d+)?$`)
	groupedByPoint = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:\.\d{3})+$`)
	underscored    = regexp.MustCompile(`^[-+]?\d+(?:_\d+)+$`)
	decimal        = regexp.MustCompile(`^([-+]?\d*)(?:[.,](\d+))?$`)
	hexadecimal    = regexp.MustCompile(`^0[xX][[:xdigit:]]+$`)
	scientific     = regexp.MustCompile(`^[-+]?[\d.,]+[eE][-+]?\d+$`)
	separators     = regexp.MustCompile(`[^-+.\d]`)
)

// split returns the digits before and after a number's point. The first keep its sign.
func split(text string) (whole, fraction string, err error) {
	if text = strings.Replace(bare(text), "−", "-", 1); text == "" {
		return "", "", errEmpty
	}
	if grouped.MatchString(text) || underscored.MatchString(text) {
		text = separators.ReplaceAllString(text, "")
	}
	parts := decimal.FindStringSubmatch(text)
	if parts == nil || strings.Trim(text, "-+") == "" || len(text) > maxNumberLength {
		return "", "", fmt.Errorf("%.40q is not a number in plain digits", text)
	}
	if strings.Trim(parts[1], "-+") == "" {
		parts[1] += "0"
	}
	return parts[1], parts[2], nil
}

var errFraction = errors.New("it must be a whole number")

// Integer reads a whole number of any size, such as 1184, 1,184 or 01184.
func Integer(text string) (*big.Int, error) {
	text = bare(text)
	digits, base := text, 0
	if groupedByPoint.MatchString(text) {
		return nil, fmt.Errorf("%.40q is ambiguous, since a point may mark thousands or a fraction; write a whole number without it", text)
	}
	if !hexadecimal.MatchString(text) {
		whole, fraction, err := split(text)
		if err != nil {
			return nil, err
		}
		// 10,00 may be a thousand with a digit lost.
		if strings.Trim(fraction, "0") != "" || fraction != "" && !strings.Contains(text, ".") {
			return nil, fmt.Errorf("%w, and %.40s is not", errFraction, text)
		}
		digits, base = whole, 10
	}
	number, _ := new(big.Int).SetString(digits, base)
	return number, nil
}

// Whole reads an Integer that lies in a range.
func Whole(text string, least, most int64) (int64, error) {
	number, err := Integer(text)
	if err != nil {
		return 0, err
	}
	if !number.IsInt64() || number.Int64() < least || number.Int64() > most {
		return 0, fmt.Errorf("it must be from %d to %d", least, most)
	}
	return number.Int64(), nil
}

// Number reads a number that may have a fraction, such as 0.5, 0,5 or 1,000.
func Number(text string) (float64, error) {
	if text = bare(text); !scientific.MatchString(text) {
		whole, fraction, err := split(text)
		if err != nil {
			return 0, err
		}
		text = whole + "." + fraction
	}
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(number, 0) {
		return 0, fmt.Errorf("%.40q is not a number in plain digits", text)
	}
	return number, nil
}

// assetDecimals is how many places every Stellar asset has. Other tokens choose their own.
const assetDecimals = 7

// Amount reads an Integer that counts a token's smallest unit.
func Amount(text string) (*big.Int, error) {
	number, err := Integer(text)
	whole, fraction, notDecimal := split(text)
	if notDecimal != nil || fraction == "" {
		return number, err
	}
	// Even 100.0 is refused: whoever writes it is thinking in whole units.
	advice := "an amount is a whole number of the token's smallest unit"
	if len(fraction) <= assetDecimals && !groupedByPoint.MatchString(bare(text)) {
		units, _ := new(big.Int).SetString(whole+fraction+strings.Repeat("0", assetDecimals-len(fraction)), 10)
		advice += fmt.Sprintf("; for %s of a Stellar asset, which has %d decimals, write %s", bare(text), assetDecimals, units)
	}
	return nil, errors.New(advice)
}
