package typed_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/typed"
)

var ann, bob, coin = simnet.Account("ann"), simnet.Account("bob"), simnet.Contract("coin")

// check takes a result that starts with ! for a phrase of the error.
func check[T any](t *testing.T, parse func(string) (T, error), results map[string]string) {
	t.Helper()
	for text, want := range results {
		value, err := parse(text)
		if phrase, refused := strings.CutPrefix(want, "!"); refused && (err == nil || !strings.Contains(err.Error(), phrase)) ||
			!refused && (err != nil || fmt.Sprint(value) != want) {
			t.Errorf("%q gave %v and %v, want %s", text, value, err, want)
		}
	}
}

func TestNumbers(t *testing.T) {
	check(t, typed.Integer, map[string]string{
		"010": "10", "1,184": "1184", "1 184\r": "1184", "1'184": "1184", "1_184": "1184", `"7"`: "7", "5.0": "5", "−3": "-3", "0x10": "16",
		"1.000": "!ambiguous", "1,18": "!whole number", "10,00": "!whole number", "1e3": "!plain digits", "-": "!plain digits", "": "!empty",
	})
	check(t, typed.Number, map[string]string{"0.5": "0.5", "0,5": "0.5", ".5": "0.5", "1,000": "1000", "1e-05": "1e-05", "NaN": "!not a number", "1e999": "!not a number"})
	check(t, typed.Amount, map[string]string{"10,000,000": "10000000", "100.5": "!write 1005000000", "100.0": "!write 1000000000"})
}

func TestLengthsOfTime(t *testing.T) {
	check(t, typed.Duration, map[string]string{
		"90": "1m30s", "3,600": "1h0m0s", "1h30m": "1h30m0s", "7d": "168h0m0s", "2 Weeks": "336h0m0s", "0.1h": "6m0s", "250ms": "250ms", "0": "0s",
		"1M": "!minutes or months", "1y": "!units of time", "1.000": "!ambiguous", "1:30": "!not a length of time", "999999w": "!too long",
	})
	check(t, typed.Schedule, map[string]string{
		"5s,1m,3600": "[5 60 3600]", "[2, 4]": "[2 4]", "5s 1m": "[5 60]", "1 hour": "[3600]", "none": "[]",
		"1h 30m": "!one wait or several", "1,000": "!without one", "500ms": "!whole seconds", "": "!write none",
	})
}

func TestTimes(t *testing.T) {
	now := time.Date(2026, 6, 18, 12, 0, 0, 0, time.UTC)
	check(t, func(text string) (string, error) {
		first, err := typed.Since(text, now)
		return first.UTC().Format(time.DateTime), err
	}, map[string]string{
		"2026-06-01": "2026-06-01 00:00:00", "2026-06-01 10:30": "2026-06-01 10:30:00", "2026-06-01T10:30:00+02:00": "2026-06-01 08:30:00",
		"Jun 1, 2026, 3:04:05 PM GMT+2": "2026-06-01 13:04:05", "7d": "2026-06-11 12:00:00", "2 hours ago": "2026-06-18 10:00:00", "yesterday": "2026-06-17 00:00:00",
		"01/02/2026": "!ambiguous", "63092988": "!", "2026-02-30": "!",
	})
	if last, _ := typed.Until("2026-06-01", now); last.Format(time.DateTime) != "2026-06-01 23:59:59" {
		t.Errorf("a day ends at %s", last)
	}
}

func TestContractsAndConditions(t *testing.T) {
	check(t, typed.Contract, map[string]string{
		"xlm": "native", " " + strings.ToLower(coin) + "\r": coin, "yXLM-" + ann + "-1": "yXLM:" + ann, "USDC " + ann: "USDC:" + ann,
		"USDC": "!USDC:G…", ann: "!not a contract id", "USDC:" + coin: "!G… account", coin[:4] + "…" + coin[52:]: "!shortened",
	})
	check(t, typed.Condition, map[string]string{
		"amount ≥ 1,000": "amount>=1000", "==TRUE": "=true", "memo=string:a ": "memo=string:a ",
		"amount>=100.5": "!smallest unit", "amount>5 XLM": "!without its name", "amount=>1": "!not a path",
	})
}

func FuzzValues(f *testing.F) {
	for _, text := range []string{"1,184", "0x1f", "1.5h", "5s, 1m", "2026-06-01T10:30Z", "Jun 1, 2026, 3:04 PM GMT+2", "a.b>=-7", "USDC-" + ann, coin} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		readsBack(t, text, typed.Integer)
		readsBack(t, text, typed.Amount)
		readsBack(t, text, typed.Number)
		readsBack(t, text, typed.Duration)
		readsBack(t, text, typed.Contract)
		readsBack(t, text, typed.Address)
		readsBack(t, text, func(text string) (string, error) {
			moment, err := typed.Since(text, time.Unix(1e9, 0).UTC())
			return moment.Format(time.RFC3339), err
		})
		if waits, err := typed.Schedule(text); err == nil {
			seconds := make([]int, len(waits))
			for i, wait := range waits {
				seconds[i] = int(wait)
			}
			if again, err := typed.Schedule(typed.ShowSchedule(seconds)); err != nil || !slices.Equal(again, waits) {
				t.Errorf("%v reads back as %v and %v", waits, again, err)
			}
		}
		_, _ = typed.Condition(text)
	})
}

// readsBack checks that what a parser gives, once printed, is read as the same.
func readsBack[T any](t *testing.T, text string, parse func(string) (T, error)) {
	t.Helper()
	if value, err := parse(text); err == nil {
		if again, err := parse(fmt.Sprint(value)); err != nil || fmt.Sprint(again) != fmt.Sprint(value) {
			t.Errorf("%v reads back as %v and %v", value, again, err)
		}
	}
}
