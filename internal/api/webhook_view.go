package api

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"time"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/webhooks"
)

// Webhook is a webhook as it reads back. It has no field for a secret.
type Webhook struct {
	ID          int64           `json:"id"`
	Status      registry.Status `json:"status" enum:"active,inactive,pending_verification,failed"`
	Name        *string         `json:"name"`
	Description *string         `json:"description"`
	Endpoint    string          `json:"webhook_endpoint" doc:"Of a chat's, a read-only token gets only the host."`

	ContractID   *string            `json:"contract_id"`
	Topic1       *string            `json:"topic1"`
	Topic2       *string            `json:"topic2"`
	Topic3       *string            `json:"topic3"`
	Topic4       *string            `json:"topic4"`
	Contracts    []string           `json:"contracts"`
	Events       []string           `json:"events"`
	Addresses    []string           `json:"addresses"`
	AddressList  *string            `json:"address_list"`
	ContractList *string            `json:"contract_list"`
	Data         []filter.Condition `json:"data"`
	TopicsJSON   []json.RawMessage  `json:"topics_json" doc:"topic1 to topic4 as XDR-JSON, for people to read."`

	Signature      webhooks.Scheme   `json:"signature" enum:"mercury,timestamped,sha256"`
	CustomHeaders  map[string]string `json:"custom_headers" doc:"Every value is ***."`
	RetrySchedule  []int             `json:"retry_schedule" nullable:"false"`
	Retry4xx       bool              `json:"retry_4xx"`
	TimeoutSeconds int               `json:"timeout_seconds"`
	Ordered        bool              `json:"ordered"`
	RateLimit      *float64          `json:"rate_limit"`
	Concurrency    int               `json:"concurrency"`
	BatchSize      int               `json:"batch_size"`
	Format         registry.Format   `json:"format" enum:"json,slack,discord"`
	Notices        bool              `json:"notices"`
	Decode         bool              `json:"decode"`
	Include        []string          `json:"include" nullable:"false" enum:"proven,transaction"`

	FailureCount    int                `json:"failure_count" doc:"Failed attempts since the last success."`
	LastTriggeredAt *time.Time         `json:"last_triggered_at"`
	LastSuccessAt   *time.Time         `json:"last_success_at"`
	Backfill        *registry.Backfill `json:"backfill"`
	Queue           *Queue             `json:"queue,omitempty" doc:"Only when one webhook is read."`
	CreatedAt       time.Time          `json:"created_at"`
	UpdatedAt       time.Time          `json:"updated_at"`

	Warnings []string `json:"warnings,omitzero" required:"false" nullable:"false" doc:"Only on creating or changing: why the filter may match nothing."`
	Changed  []string `json:"changed,omitempty" nullable:"false" doc:"Only in a dry run of a change: the fields that it would change, secrets among them."`
}

// Created answers a request to create: the webhook, or for contract_ids the ids, and the secret.
type Created struct {
	*Webhook
	IDs    []int64 `json:"ids,omitempty" nullable:"false" doc:"For contract_ids, in their order, and in place of the webhook's fields."`
	Secret string  `json:"secret" doc:"It is not shown again."`
}

// showToCaller is for a route that a read-only token can reach.
func showToCaller(ctx context.Context, w *registry.Webhook) *Webhook {
	view := showWebhook(w)
	if callerOf(ctx).readOnly {
		view.Endpoint = w.MaskedEndpoint()
	}
	return view
}

func showWebhook(w *registry.Webhook) *Webhook {
	headers := map[string]string{}
	for name := range w.Headers {
		headers[name] = endpoint.Masked
	}
	f := w.Filter
	return &Webhook{
		ID: w.ID, Status: w.Status, Name: orNull(w.Name), Description: orNull(w.Description), Endpoint: w.Endpoint,
		ContractID: orNull(f.ContractID), Contracts: f.Contracts, Events: f.Events, Addresses: f.Addresses, Data: f.Data,
		Topic1: orNull(f.Topics[0]), Topic2: orNull(f.Topics[1]), Topic3: orNull(f.Topics[2]), Topic4: orNull(f.Topics[3]),
		TopicsJSON: readableTopics(f.Topics), AddressList: orNull(f.AddressList), ContractList: orNull(f.ContractList),
		Signature: w.Signature, CustomHeaders: headers, RetrySchedule: w.RetrySchedule, Retry4xx: w.Retry4xx, TimeoutSeconds: w.TimeoutSeconds,
		Ordered: w.Ordered, RateLimit: orNull(w.RateLimit), Concurrency: w.Concurrency, BatchSize: w.BatchSize, Decode: w.Decode, Include: w.Include.Names(),
		Format: w.Format, Notices: w.Notices,
		FailureCount: w.FailureCount, LastTriggeredAt: timeOrNull(w.LastTriggeredAt), LastSuccessAt: timeOrNull(w.LastSuccessAt),
		Backfill: w.Backfill, CreatedAt: w.CreatedAt.UTC(), UpdatedAt: w.UpdatedAt.UTC(),
	}
}

// readableTopics has null for a wildcard.
func readableTopics(topics [4]string) []json.RawMessage {
	readable := make([]json.RawMessage, len(topics))
	for i, topic := range topics {
		if raw, err := base64.StdEncoding.DecodeString(topic); err == nil && len(raw) > 0 {
			readable[i], _ = scval.AppendJSON(nil, raw) // it was checked when it was stored
		}
	}
	return readable
}
