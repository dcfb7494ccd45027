package client

import (
	"context"
	"net/http"
	"strconv"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/webhooks"
)

// Filter picks events, for a webhook, a query and a stream alike.
type Filter struct {
	ContractID string             `json:"contract_id,omitempty"`
	Contracts  []string           `json:"contracts,omitempty"`
	Topic1     string             `json:"topic1,omitempty"`
	Topic2     string             `json:"topic2,omitempty"`
	Topic3     string             `json:"topic3,omitempty"`
	Topic4     string             `json:"topic4,omitempty"`
	Events     []string           `json:"events,omitempty"`
	Addresses  []string           `json:"addresses,omitempty"`
	Data       []filter.Condition `json:"data,omitempty"`
}

// NewWebhook describes a webhook to create. What is left zero takes the server's default.
type NewWebhook struct {
	Endpoint string `json:"webhook_endpoint"`
	Filter
	Name           string            `json:"name,omitempty"`
	Description    string            `json:"description,omitempty"`
	Secret         string            `json:"webhook_secret,omitempty"`
	Signature      webhooks.Scheme   `json:"signature,omitempty"`
	CustomHeaders  map[string]string `json:"custom_headers,omitempty"`
	RetrySchedule  []int             `json:"retry_schedule,omitempty"`
	TimeoutSeconds int               `json:"timeout_seconds,omitempty"`
	Ordered        bool              `json:"ordered,omitempty"`
	RateLimit      float64           `json:"rate_limit,omitempty"`
	BatchSize      int               `json:"batch_size,omitempty"`
	Decode         bool              `json:"decode,omitempty"`
	StartLedger    uint32            `json:"start_ledger,omitempty"`
}

func webhookPath(id int64) string { return "/webhooks/" + strconv.FormatInt(id, 10) }

// CreateWebhook returns the new webhook with its secret.
func (c *Client) CreateWebhook(ctx context.Context, webhook NewWebhook) (api.Created, error) {
	return send[api.Created](ctx, c, http.MethodPost, "/webhooks", webhook)
}

// Webhooks returns all the tenant's webhooks, oldest first.
func (c *Client) Webhooks(ctx context.Context) ([]api.Webhook, error) {
	return get[[]api.Webhook](ctx, c, "/webhooks/list", nil)
}

// Webhook returns one webhook.
func (c *Client) Webhook(ctx context.Context, id int64) (api.Webhook, error) {
	return get[api.Webhook](ctx, c, webhookPath(id), nil)
}

// DeleteWebhook deletes a webhook, its queue and its history.
func (c *Client) DeleteWebhook(ctx context.Context, id int64) error {
	_, err := exchange[struct{}](ctx, c, call{method: http.MethodDelete, path: webhookPath(id)})
	return err
}

// SetStatus pauses or resumes a webhook.
func (c *Client) SetStatus(ctx context.Context, id int64, status registry.Status) (api.Webhook, error) {
	type change struct {
		Status registry.Status `json:"status"`
	}
	return send[api.Webhook](ctx, c, http.MethodPatch, webhookPath(id), change{status})
}

// Test has the server send a signed sample to a webhook's endpoint.
func (c *Client) Test(ctx context.Context, id int64) (api.TestResult, error) {
	return send[api.TestResult](ctx, c, http.MethodPost, webhookPath(id)+"/test", api.Sample{})
}

// Replay queues a webhook's matches from past ledgers.
func (c *Client) Replay(ctx context.Context, id int64, ledgers api.LedgerRange) (api.Webhook, error) {
	return send[api.Webhook](ctx, c, http.MethodPost, webhookPath(id)+"/replay", ledgers)
}

// CancelReplays ends a webhook's backfills.
func (c *Client) CancelReplays(ctx context.Context, id int64) (api.Webhook, error) {
	return exchange[api.Webhook](ctx, c, call{method: http.MethodDelete, path: webhookPath(id) + "/replay"})
}

// Recover queues a webhook's failed deliveries again.
func (c *Client) Recover(ctx context.Context, id int64, recovery api.Recovery) (api.Recovered, error) {
	return send[api.Recovered](ctx, c, http.MethodPost, webhookPath(id)+"/recover", recovery)
}
