package registry

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/deliver/endpoint/guard"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// refusedField returns the field that a draft is refused for, after a change to a valid one.
func refusedField(change func(*Draft)) string {
	var draft Draft
	draft.Settings, draft.Filter.Events = DefaultSettings(), []string{"transfer"}
	draft.Endpoint = "https://shop.example/"
	change(&draft)
	err := (&Store{Guard: guard.New(nil)}).validate(&draft.Webhook, true)
	if err == nil {
		_, err = draft.expand(simnet.Passphrase)
	}
	return fieldOf(err)
}

func fieldOf(err error) string {
	if invalid, ok := errors.AsType[*FieldError](err); ok {
		return invalid.Field
	}
	if err != nil {
		return err.Error()
	}
	return ""
}

func TestLimits(t *testing.T) {
	contract := []string{simnet.Contract("token")}
	for _, test := range []struct {
		field          string
		inside, beyond int
		set            func(d *Draft, n int)
	}{
		{"webhook_endpoint", 2048, 2049, func(d *Draft, n int) { d.Endpoint += strings.Repeat("x", n-len(d.Endpoint)) }},
		{"name", 256, 257, func(d *Draft, n int) { d.Name = strings.Repeat("é", n) }},
		{"description", 4096, 4097, func(d *Draft, n int) { d.Description = strings.Repeat("é", n) }},
		{"webhook_secret", 1024, 1025, func(d *Draft, n int) { d.Secret = strings.Repeat("x", n) }},
		{"retry_schedule", 100, 101, func(d *Draft, n int) { d.RetrySchedule = make([]int, n) }},
		{"retry_schedule", 604_800, 604_801, func(d *Draft, n int) { d.RetrySchedule = []int{1, n} }},
		{"retry_schedule", 0, -1, func(d *Draft, n int) { d.RetrySchedule = []int{1, n} }},
		{"timeout_seconds", 60, 61, func(d *Draft, n int) { d.TimeoutSeconds = n }},
		{"timeout_seconds", 1, 0, func(d *Draft, n int) { d.TimeoutSeconds = n }},
		{"batch_size", 1000, 1001, func(d *Draft, n int) { d.BatchSize = n }},
		{"batch_size", 1, 0, func(d *Draft, n int) { d.BatchSize = n }},
		{"rate_limit", 100_000, 100_001, func(d *Draft, n int) { d.RateLimit = float64(n) }},
		{"rate_limit", 1000, 1001, func(d *Draft, secondsApart int) { d.RateLimit = 1 / float64(secondsApart) }},
		{"contract_ids", 1000, 1001, func(d *Draft, n int) { d.ContractIDs = slices.Repeat(contract, n) }},
		{"contract_ids", 1, 0, func(d *Draft, n int) { d.ContractIDs = slices.Repeat(contract, n) }},
		{"contract_ids", 140, 141, func(d *Draft, addresses int) { // 140 make a filter just under 8 MiB / 1,000
			d.ContractIDs = slices.Repeat(contract, 1000)
			for i := range addresses {
				d.Filter.Addresses = append(d.Filter.Addresses, simnet.Account(fmt.Sprint(i)))
			}
		}},
		{"custom_headers", 16 << 10, 16<<10 + 1, func(d *Draft, n int) { d.Headers = map[string]string{"A": "", "B": strings.Repeat("x", n-2)} }},
		{"custom_headers", 50, 51, func(d *Draft, n int) {
			d.Headers = map[string]string{}
			for i := range n {
				d.Headers[fmt.Sprint("X-", i)] = "x"
			}
		}},
	} {
		for n, want := range map[int]string{test.inside: "", test.beyond: test.field} {
			if got := refusedField(func(d *Draft) { test.set(d, n) }); got != want {
				t.Errorf("%s at %d is refused for %q, want %q", test.field, n, got, want)
			}
		}
	}
}

func TestRefusedHeaders(t *testing.T) {
	for _, headers := range []map[string]string{
		{"": "x"}, {"A B": "x"}, {"A:": "x"}, {"A": "x\r\nB: y"}, {"A": "x\x00"}, {"A": "x", "a": "y"},
		{"HOST": "x"}, {"Content-Length": "0"}, {"Webhook-Signature": "x"}, {"X-Mercury-Event-Id": "x"}, {"x-webhook-id": "x"},
	} {
		if got := refusedField(func(d *Draft) { d.Headers = headers }); got != "custom_headers" {
			t.Errorf("%q is refused for %q, want custom_headers", headers, got)
		}
	}
}
