package api

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/soroban/include"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/webhooks"
)

// WebhookFields are what both creating and changing a webhook take.
type WebhookFields struct {
	FilterFields
	ListFields

	Name           optional[string]            `json:"name,omitzero"`
	Description    optional[string]            `json:"description,omitzero"`
	Secret         optional[string]            `json:"webhook_secret,omitzero" doc:"Generated unless given."`
	Signature      optional[webhooks.Scheme]   `json:"signature,omitzero" enum:"mercury,timestamped,sha256" doc:"mercury by default."`
	CustomHeaders  optional[map[string]string] `json:"custom_headers,omitzero" doc:"Added to each request. The value *** keeps a header as it is."`
	RetrySchedule  optional[[]int]             `json:"retry_schedule,omitzero" doc:"Seconds before each further attempt."`
	Retry4xx       optional[bool]              `json:"retry_4xx,omitzero" doc:"True by default. False makes a 4xx other than 408 and 429 final."`
	TimeoutSeconds optional[int]               `json:"timeout_seconds,omitzero" doc:"From 1 to 60; 30 by default."`
	Ordered        optional[bool]              `json:"ordered,omitzero" doc:"One request at a time, in event order."`
	RateLimit      optional[float64]           `json:"rate_limit,omitzero" exclusiveMinimum:"0" doc:"Requests a second."`
	Concurrency    optional[int]               `json:"concurrency,omitzero" doc:"The most requests in flight, from 1 to 512; 16 by default."`
	BatchSize      optional[int]               `json:"batch_size,omitzero" doc:"Above 1, and up to 1,000, each body is an array."`
	Format         optional[registry.Format]   `json:"format,omitzero" enum:"json,slack,discord" doc:"json by default. The others send a chat message."`
	Notices        optional[bool]              `json:"notices,omitzero" doc:"In place of a filter: gets news of the other webhooks, and of the server."`
	Decode         optional[bool]              `json:"decode,omitzero" doc:"Adds named fields to each payload."`
	Include        optional[[]string]          `json:"include,omitzero" doc:"Keys to add to each payload: proven, transaction."`
}

// NewWebhook is the body that creates one or more webhooks.
type NewWebhook struct {
	Endpoint string `json:"webhook_endpoint" doc:"An HTTPS URL."`
	WebhookFields
	ContractIDs []string `json:"contract_ids,omitempty" doc:"In place of contract_id: makes one webhook for each."`
	StartLedger uint32   `json:"start_ledger,omitempty" minimum:"1" maximum:"4294967295" doc:"Delivers history from this ledger first."`
	Verify      bool     `json:"verify,omitempty" doc:"Starts as pending_verification."`
}

// WebhookChanges is the body that changes a webhook.
type WebhookChanges struct {
	Endpoint optional[string] `json:"webhook_endpoint,omitzero" doc:"An HTTPS URL. Queued deliveries go to the new one."`
	WebhookFields
	Status registry.Status `json:"status,omitempty" doc:"active or inactive."`
	ID     int64           `json:"id,omitempty" doc:"With the webhook's own id, its other read-only fields may be sent back too, and are ignored."`

	TopicsJSON      json.RawMessage `json:"topics_json,omitempty" readOnly:"true"`
	FailureCount    json.RawMessage `json:"failure_count,omitempty" readOnly:"true"`
	LastTriggeredAt json.RawMessage `json:"last_triggered_at,omitempty" readOnly:"true"`
	LastSuccessAt   json.RawMessage `json:"last_success_at,omitempty" readOnly:"true"`
	Backfill        json.RawMessage `json:"backfill,omitempty" readOnly:"true"`
	Queue           json.RawMessage `json:"queue,omitempty" readOnly:"true"`
	CreatedAt       json.RawMessage `json:"created_at,omitempty" readOnly:"true"`
	UpdatedAt       json.RawMessage `json:"updated_at,omitempty" readOnly:"true"`
	Warnings        json.RawMessage `json:"warnings,omitempty" readOnly:"true"`
	Changed         json.RawMessage `json:"changed,omitempty" readOnly:"true"`
}

func (c WebhookChanges) applyTo(w *registry.Webhook) error {
	if err := c.checkReadOnly(w.ID); err != nil {
		return err
	}
	switch c.Status {
	case "", w.Status:
	case registry.Active, registry.Inactive:
		w.Status = c.Status
	default:
		return registry.Invalid("status", "it can be set to active or inactive")
	}
	if c.Secret.given && c.Secret.value == "" {
		return registry.Invalid("webhook_secret", "it cannot be cleared; regenerate-secret makes a new one")
	}
	if c.Endpoint.value != w.MaskedEndpoint() {
		c.Endpoint.applyTo(&w.Endpoint, "")
	}
	return c.WebhookFields.applyTo(w)
}

// checkReadOnly lets a client send back the whole of what it read, but not try to set what it cannot.
func (c WebhookChanges) checkReadOnly(id int64) error {
	if c.ID == id {
		return nil
	}
	given := map[string]bool{
		"id": c.ID != 0, "topics_json": c.TopicsJSON != nil, "failure_count": c.FailureCount != nil, "last_triggered_at": c.LastTriggeredAt != nil,
		"last_success_at": c.LastSuccessAt != nil, "backfill": c.Backfill != nil, "created_at": c.CreatedAt != nil, "updated_at": c.UpdatedAt != nil,
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if given[name] {
			return registry.Invalid(name, "it is read-only")
		}
	}
	return nil
}

func (f WebhookFields) applyTo(w *registry.Webhook) error {
	defaults := registry.DefaultSettings()
	w.Endpoint = strings.TrimSpace(w.Endpoint)
	f.Name.applyTo(&w.Name, "")
	f.Description.applyTo(&w.Description, "")
	f.Signature.applyTo(&w.Signature, defaults.Signature)
	f.RetrySchedule.applyTo(&w.RetrySchedule, defaults.RetrySchedule)
	f.Retry4xx.applyTo(&w.Retry4xx, defaults.Retry4xx)
	f.TimeoutSeconds.applyTo(&w.TimeoutSeconds, defaults.TimeoutSeconds)
	f.Ordered.applyTo(&w.Ordered, defaults.Ordered)
	f.RateLimit.applyTo(&w.RateLimit, defaults.RateLimit)
	f.Concurrency.applyTo(&w.Concurrency, defaults.Concurrency)
	f.BatchSize.applyTo(&w.BatchSize, defaults.BatchSize)
	f.Format.applyTo(&w.Format, defaults.Format)
	f.Notices.applyTo(&w.Notices, defaults.Notices)
	f.Decode.applyTo(&w.Decode, defaults.Decode)
	if f.Include.given {
		var err error
		if w.Include, err = include.Parse(f.Include.value); err != nil {
			return &registry.FieldError{Field: "include", Err: err}
		}
	}
	if f.Secret.given && f.Secret.value != w.Secret { // a new one ends any overlap
		w.Credentials = registry.Credentials{Secret: f.Secret.value, Headers: w.Headers}
	}
	if f.CustomHeaders.given {
		var err error
		if w.Headers, err = unmask(f.CustomHeaders.value, w.Headers); err != nil {
			return err
		}
	}
	return cmp.Or(f.FilterFields.applyTo(&w.Filter), f.ListFields.applyTo(&w.Filter))
}

// unmask returns the given headers, with the stored value for each that is masked.
func unmask(given, stored map[string]string) (map[string]string, error) {
	byName := map[string]string{}
	for name, value := range stored {
		byName[strings.ToLower(name)] = value
	}
	headers := map[string]string{}
	for name, value := range given {
		if value == endpoint.Masked {
			var kept bool
			if value, kept = byName[strings.ToLower(name)]; !kept {
				return nil, registry.Invalid("custom_headers", "%.80q has no stored value for %s to keep", name, endpoint.Masked)
			}
		}
		headers[name] = value
	}
	return headers, nil
}
