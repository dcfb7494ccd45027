package typed

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"time"
)

const (
	day  = 24 * time.Hour
	week = 7 * day
)

var units = map[time.Duration][]string{
	time.Nanosecond:  {"ns"},
	time.Microsecond: {"us", "µs", "μs"},
	time.Millisecond: {"ms", "msec", "millisecond", "milliseconds"},
	time.Second:      {"s", "sec", "secs", "second", "seconds"},
	time.Minute:      {"m", "min", "mins", "minute", "minutes"},
	time.Hour:        {"h", "hr", "hrs", "hour", "hours"},
	day:              {"d", "day", "days"},
	week:             {"w", "wk", "wks", "week", "weeks"},
}

var term = regexp.MustCompile(`^([\d.][\d.,_]*)[\s\p{Zs}]*(\pL+)[\s\p{Zs}]*`)

// Duration reads a length of time, such as 1h30m, 7d, 2 weeks, or 90 for seconds.
func Duration(text string) (time.Duration, error) {
	text = bare(text)
	rest, negative := strings.CutPrefix(strings.TrimPrefix(text, "+"), "-")
	if _, _, err := split(rest); errors.Is(err, errEmpty) {
		return 0, err
	} else if err == nil {
		rest = separators.ReplaceAllStringFunc(rest, keepComma) + "s"
		if groupedByPoint.MatchString(text) {
			return 0, fmt.Errorf("%.40q is ambiguous, since a point may mark thousands or a fraction; leave it out, or give a unit", text)
		}
	}
	total := new(big.Rat)
	for rest != "" {
		parts := term.FindStringSubmatch(rest)
		if parts == nil {
			return 0, fmt.Errorf("%.40q is not a length of time such as 30s, 5m, 2h or 7d", text)
		}
		length, err := lengthOf(parts[1], parts[2])
		if err != nil {
			return 0, fmt.Errorf("%.40q: %w", text, err)
		}
		total.Add(total, length)
		rest = rest[len(parts[0]):]
	}
	if negative {
		total.Neg(total)
	}
	nanoseconds := new(big.Int).Quo(total.Num(), total.Denom())
	if !nanoseconds.IsInt64() {
		return 0, fmt.Errorf("%.40q is too long a time", text)
	}
	return time.Duration(nanoseconds.Int64()), nil
}

// keepComma drops a separator of thousands, but for the one that may also start a fraction.
func keepComma(separator string) string {
	if separator == "," {
		return separator
	}
	return ""
}

// lengthOf is exact, so that 0.1h is six minutes and not a nanosecond less.
func lengthOf(count, unitName string) (nanoseconds *big.Rat, err error) {
	whole, fraction, err := split(strings.TrimSuffix(count, "."))
	if err != nil {
		return nil, err
	}
	if unitName == "M" {
		return nil, errors.New("a capital M may mean minutes or months; write m, or days such as 30d")
	}
	for unit, names := range units {
		if slices.Contains(names, strings.ToLower(unitName)) {
			length, _ := new(big.Rat).SetString(whole + "." + fraction + "0")
			return length.Mul(length, big.NewRat(int64(unit), 1)), nil
		}
	}
	return nil, errors.New("the units of time are ms, s, m, h, d and w")
}

// Seconds reads a Duration that has no fraction of a second.
func Seconds(text string) (int64, error) {
	length, err := Duration(text)
	if err == nil && length%time.Second != 0 {
		err = errors.New("it must be whole seconds")
	}
	return int64(length / time.Second), err
}

// Schedule reads waits in Seconds, such as "5s, 1m, 3600", or "none". The result is never nil.
func Schedule(text string) ([]int64, error) {
	if text = bare(text); text == "" {
		return nil, errors.New("it is empty; write none for no retries")
	}
	text = Trim(strings.TrimSuffix(strings.TrimPrefix(text, "["), "]"))
	if text == "" || strings.EqualFold(text, "none") {
		return []int64{}, nil
	}
	if strings.ContainsAny(text, ",;") {
		return waits(strings.Split(strings.TrimSuffix(strings.ReplaceAll(text, ";", ","), ","), ","))
	}
	spaced, err := waits(strings.Fields(text))
	switch {
	case err != nil:
		return waits([]string{text})
	case !slices.IsSorted(spaced):
		return nil, fmt.Errorf("%.40q may be one wait or several; put commas between waits, and no space within one", text)
	}
	return spaced, nil
}

func waits(texts []string) ([]int64, error) {
	seconds := make([]int64, len(texts))
	for i, text := range texts {
		var err error
		if text = Trim(text); i > 0 && len(text) == 3 && strings.HasPrefix(text, "00") {
			return nil, errors.New("a comma ends a wait, so write thousands without one")
		}
		if seconds[i], err = Seconds(text); err != nil {
			return nil, fmt.Errorf("wait %d: %w", i+1, err)
		}
	}
	return seconds, nil
}

// ShowSchedule spells waits as Schedule reads them.
func ShowSchedule(seconds []int) string {
	if len(seconds) == 0 {
		return "none"
	}
	texts := make([]string, len(seconds))
	for i, wait := range seconds {
		switch {
		case wait > 0 && wait%3600 == 0:
			texts[i] = fmt.Sprint(wait/3600, "h")
		case wait > 0 && wait%60 == 0:
			texts[i] = fmt.Sprint(wait/60, "m")
		default:
			texts[i] = fmt.Sprint(wait, "s")
		}
	}
	return strings.Join(texts, ", ")
}
