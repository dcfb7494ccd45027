package registry

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/http/httpguts"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/webhooks"
)

const (
	maxNameLength        = 256 // characters
	maxDescriptionLength = 4096
	maxSecretLength      = 1024
	maxRetries           = 100
	maxRetrySeconds      = 7 * 24 * 3600
	maxTimeoutSeconds    = 60
	maxConcurrency       = 512
	maxBatchSize         = 1000
	minRateLimit         = 0.001
	maxRateLimit         = 100_000
	maxHeaders           = 50
	maxHeaderBytes       = 16 << 10
)

// FieldError says which field of a request is wrong, and why.
type FieldError = filter.FieldError

// Invalid returns a FieldError.
func Invalid(field, format string, args ...any) error {
	return &FieldError{Field: field, Err: fmt.Errorf(format, args...)}
}

func (s Settings) validate() error {
	switch {
	case utf8.RuneCountInString(s.Name) > maxNameLength:
		return Invalid("name", "it is longer than %d characters", maxNameLength)
	case utf8.RuneCountInString(s.Description) > maxDescriptionLength:
		return Invalid("description", "it is longer than %d characters", maxDescriptionLength)
	case !slices.Contains([]webhooks.Scheme{webhooks.Mercury, webhooks.Timestamped, webhooks.SHA256}, s.Signature):
		return Invalid("signature", "it must be mercury, timestamped or sha256")
	case len(s.RetrySchedule) > maxRetries:
		return Invalid("retry_schedule", "it has more than %d waits", maxRetries)
	case slices.ContainsFunc(s.RetrySchedule, func(wait int) bool { return wait < 0 || wait > maxRetrySeconds }):
		return Invalid("retry_schedule", "each wait must be from 0 to %d seconds", maxRetrySeconds)
	case s.TimeoutSeconds < 1 || s.TimeoutSeconds > maxTimeoutSeconds:
		return Invalid("timeout_seconds", "it must be from 1 to %d", maxTimeoutSeconds)
	case s.Concurrency < 1 || s.Concurrency > maxConcurrency:
		return Invalid("concurrency", "it must be from 1 to %d", maxConcurrency)
	case s.BatchSize < 1 || s.BatchSize > maxBatchSize:
		return Invalid("batch_size", "it must be from 1 to %d", maxBatchSize)
	case s.Format != JSON && !s.Format.IsChat():
		return Invalid("format", "it must be json, slack or discord")
	case s.Format.IsChat() && s.BatchSize > 1:
		return Invalid("batch_size", "messages for %s cannot be batched; leave it at 1", s.Format)
	case s.Format.IsChat() && s.Endpoint == s.MaskedEndpoint():
		return Invalid("webhook_endpoint", "it is masked, as a read-only token sees it; give the whole URL")
	case s.RateLimit != 0 && (s.RateLimit < minRateLimit || s.RateLimit > maxRateLimit):
		return Invalid("rate_limit", "it must be from %v to %d requests a second, or null for no limit", minRateLimit, maxRateLimit)
	}
	return nil
}

func (c Credentials) validate() error {
	if len(c.Secret) > maxSecretLength {
		return Invalid("webhook_secret", "it is longer than %d bytes", maxSecretLength)
	}
	if len(c.Headers) > maxHeaders {
		return Invalid("custom_headers", "there are more than %d", maxHeaders)
	}
	size, seen := 0, map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(c.Headers)) {
		lower, value := strings.ToLower(name), c.Headers[name]
		switch {
		case !httpguts.ValidHeaderFieldName(name):
			return Invalid("custom_headers", "%.80q is not a header name", name)
		case isReservedHeader(lower):
			return Invalid("custom_headers", "%.80s is set by Sorohook or by HTTP itself", name)
		case !httpguts.ValidHeaderFieldValue(value):
			return Invalid("custom_headers", "the value of %.80s holds a line break or another control character", name)
		case seen[lower]:
			return Invalid("custom_headers", "%.80s is given twice", name)
		}
		seen[lower] = true
		size += len(name) + len(value)
	}
	if size > maxHeaderBytes {
		return Invalid("custom_headers", "together they are longer than %d bytes", maxHeaderBytes)
	}
	return nil
}

func isReservedHeader(lower string) bool {
	switch lower {
	case "host", "content-type", "content-length", "content-encoding", "transfer-encoding", "accept-encoding",
		"connection", "keep-alive", "proxy-connection", "te", "trailer", "upgrade", "expect", "user-agent",
		"webhook-id", "webhook-timestamp", "webhook-signature",
		"x-webhook-id", "x-webhook-timestamp", "x-webhook-signature":
		return true
	}
	return strings.HasPrefix(lower, "x-mercury-")
}

// canonicalFilter checks a webhook's filter, and returns it as it reads back.
func canonicalFilter(spec filter.Spec, passphrase string) (filter.Spec, error) {
	compiled, err := filter.Compile(spec, passphrase)
	if err != nil {
		return filter.Spec{}, err
	}
	if spec = compiled.Spec(); len(compiled.Terms()) == 0 && spec.AddressList == "" && spec.ContractList == "" {
		return filter.Spec{}, Invalid("contract_id", "give it, or one of contracts, topic1 to topic4, events, addresses, address_list and contract_list")
	}
	return spec, nil
}
