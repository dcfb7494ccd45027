package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/sorohook/sorohook/internal/typed"
	"github.com/sorohook/sorohook/webhooks"
)

// settingFlags encode as the webhook's fields that were given.
type settingFlags struct {
	Name          *string  `json:"name,omitzero" placeholder:"TEXT" help:"A name for people, and for apply."`
	Description   *string  `json:"description,omitzero" placeholder:"TEXT" help:"A longer note."`
	WebhookSecret *string  `json:"webhook_secret,omitzero" type:"secret" placeholder:"SECRET" help:"The signing secret (default: a new one)."`
	Header        headers  `json:"custom_headers,omitzero" placeholder:"'NAME: VALUE'" help:"A header to add to each request. Repeat it for more."`
	Format        *string  `json:"format,omitzero" enum:"json,slack,discord" placeholder:"FORMAT" help:"json (the default), or a message for slack or discord."`
	Notices       *bool    `json:"notices,omitzero" negatable:"no-notices" help:"In place of events, send news of failing webhooks and of ingestion."`
	RetrySchedule schedule `json:"retry_schedule,omitzero" placeholder:"WAITS" help:"The waits before each further attempt, such as 5s,1m,1h, or none (default: ten, over a day and a half)."`
	Retry4xx      *bool    `json:"retry_4xx,omitzero" name:"retry-4xx" negatable:"no-retry-4xx" env:"SOROHOOK_RETRY_4XX" help:"Retry after any 4xx (the default), or only after 408 and 429."`
	Timeout       *int64   `json:"timeout_seconds,omitzero" type:"seconds" placeholder:"TIME" help:"For one attempt, from 1s to 60s (default: 30s)."`
	Ordered       *bool    `json:"ordered,omitzero" negatable:"no-ordered" help:"Send one request at a time, in event order."`
	Concurrency   *int     `json:"concurrency,omitzero" placeholder:"N" help:"The most requests in flight (default: 16)."`
	RateLimit     *float64 `json:"rate_limit,omitzero" placeholder:"N" help:"At most this many requests a second; 0 for no limit."`
	BatchSize     *int     `json:"batch_size,omitzero" placeholder:"N" help:"Send arrays of up to this many events."`
	payloadFlags
}

// payloadFlags shape what an endpoint receives.
type payloadFlags struct {
	Signature *webhooks.Scheme `json:"signature,omitzero" enum:"mercury,timestamped,sha256" placeholder:"SCHEME" help:"mercury (the default), timestamped or sha256. Standard Webhooks headers go with each."`
	Decode    *bool            `json:"decode,omitzero" negatable:"no-decode" help:"Add named fields to each payload."`
	Include   words            `json:"include,omitzero" placeholder:"KEY" help:"Add these keys to each payload: proven, transaction."`
}

type headers map[string]string

func (h *headers) Decode(ctx *kong.DecodeContext) error {
	text, err := popText(ctx)
	if err != nil {
		return err
	}
	name, value, found := strings.Cut(text, ":")
	if !found {
		return errors.New("it must be written as 'Name: value'")
	}
	*h = h.with(headers{typed.Trim(name): typed.Trim(value)})
	return nil
}

// with returns a copy that also has more, which replace those of the same name in any letter case.
func (h headers) with(more headers) headers {
	all, replaced := headers{}, slices.Collect(maps.Keys(more))
	for name, value := range h {
		if !slices.ContainsFunc(replaced, func(other string) bool { return strings.EqualFold(name, other) }) {
			all[name] = value
		}
	}
	maps.Copy(all, more)
	return all
}

// schedule is in seconds. It is nil unless it was given.
type schedule []int64

func (s *schedule) Decode(ctx *kong.DecodeContext) error {
	text, err := popText(ctx)
	if err != nil {
		return err
	}
	waits, err := typed.Schedule(text)
	*s = append(append(schedule{}, *s...), waits...)
	return err
}

func popText(ctx *kong.DecodeContext) (string, error) {
	token := ctx.Scan.Pop()
	if !token.IsValue() {
		return "", fmt.Errorf("it needs a value; write one that starts with a dash as --%s=VALUE", ctx.Value.Name)
	}
	return token.String(), nil
}
