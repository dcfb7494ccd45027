package client

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// Filter picks events, for a webhook, a query, a stream and a list that follows a factory.
type Filter struct {
	ContractID   string             `json:"contract_id,omitempty"`
	Contracts    []string           `json:"contracts,omitempty"`
	ContractList string             `json:"contract_list,omitempty"`
	Topic1       string             `json:"topic1,omitempty"`
	Topic2       string             `json:"topic2,omitempty"`
	Topic3       string             `json:"topic3,omitempty"`
	Topic4       string             `json:"topic4,omitempty"`
	Events       []string           `json:"events,omitempty"`
	Addresses    []string           `json:"addresses,omitempty"`
	AddressList  string             `json:"address_list,omitempty"`
	Data         []filter.Condition `json:"data,omitempty"`
}

// FilterOf returns the filter of a webhook or a follow.
func FilterOf[Holder api.Webhook | api.Follow](holder Holder) (f Filter) {
	_ = json.Unmarshal(JSON(holder), &f) // they share these fields
	return f
}

// Mode says whether a request takes effect.
type Mode bool

// The modes.
const (
	ForReal Mode = false
	DryRun  Mode = true
)

func (m Mode) query() url.Values {
	if m == DryRun {
		return url.Values{"dry_run": {"true"}}
	}
	return nil
}

func webhookPath(id int64) string { return "/webhooks/" + strconv.FormatInt(id, 10) }

// CreateWebhook returns the new webhook with its secret.
func (c *Client) CreateWebhook(ctx context.Context, fields Fields, mode Mode) (api.Created, error) {
	return exchange[api.Created](ctx, c, call{method: http.MethodPost, path: "/webhooks", query: mode.query(), body: JSON(fields)})
}

// Terms say whether a change takes effect. The zero value always does.
type Terms struct {
	Mode    Mode
	IfMatch string // an ETag, which must not be stale
}

// UpdateWebhook changes the fields given.
func (c *Client) UpdateWebhook(ctx context.Context, id int64, fields Fields, terms Terms) (api.Webhook, error) {
	return exchange[api.Webhook](ctx, c, call{
		method: http.MethodPatch, path: webhookPath(id), query: terms.Mode.query(), ifMatch: terms.IfMatch, body: JSON(fields),
	})
}

// WebhookQuery picks webhooks. A zero field picks all.
type WebhookQuery struct {
	Status string `json:"status,omitempty"`
	Name   string `json:"name,omitempty"`
}

// Webhooks returns webhooks, oldest first.
func (c *Client) Webhooks(ctx context.Context, q WebhookQuery) ([]api.Webhook, error) {
	all, _, err := pages[api.Webhook](ctx, c, "/webhooks", "webhooks", queryOf(q), All)
	return all, err
}

// Webhook returns one webhook, and its ETag.
func (c *Client) Webhook(ctx context.Context, id int64) (w api.Webhook, etag string, err error) {
	w, err = exchange[api.Webhook](ctx, c, call{method: http.MethodGet, path: webhookPath(id), etag: &etag})
	return w, etag, err
}

// DeleteWebhook deletes a webhook, its queue and its history.
func (c *Client) DeleteWebhook(ctx context.Context, id int64, ifMatch string) error {
	_, err := exchange[struct{}](ctx, c, call{method: http.MethodDelete, path: webhookPath(id), ifMatch: ifMatch})
	return err
}

// SetStatus pauses or resumes a webhook.
func (c *Client) SetStatus(ctx context.Context, id int64, status registry.Status) (api.Webhook, error) {
	return c.UpdateWebhook(ctx, id, Fields{"status": JSON(status)}, Terms{})
}

// Test has the server send a signed sample to a webhook's endpoint.
func (c *Client) Test(ctx context.Context, id int64, sample Fields) (api.TestResult, error) {
	return post[api.TestResult](ctx, c, webhookPath(id)+"/test", sample)
}

// Verify is a Test whose success makes the webhook active.
func (c *Client) Verify(ctx context.Context, id int64, sample Fields) (api.TestResult, error) {
	return post[api.TestResult](ctx, c, webhookPath(id)+"/verify", sample)
}

// RotateSecret replaces a webhook's secret.
func (c *Client) RotateSecret(ctx context.Context, id int64, rotation api.Rotation) (api.NewSecret, error) {
	return post[api.NewSecret](ctx, c, webhookPath(id)+"/regenerate-secret", rotation)
}

// Replay queues a webhook's matches from past ledgers.
func (c *Client) Replay(ctx context.Context, id int64, which Fields) (api.Webhook, error) {
	return post[api.Webhook](ctx, c, webhookPath(id)+"/replay", which)
}

// CancelReplays ends a webhook's backfills.
func (c *Client) CancelReplays(ctx context.Context, id int64) (api.Webhook, error) {
	return exchange[api.Webhook](ctx, c, call{method: http.MethodDelete, path: webhookPath(id) + "/replay"})
}

// Recover queues a webhook's failed deliveries again.
func (c *Client) Recover(ctx context.Context, id int64, recovery api.Recovery) (api.Recovered, error) {
	return post[api.Recovered](ctx, c, webhookPath(id)+"/recover", recovery)
}

// RetryNow makes a webhook's waiting retries due.
func (c *Client) RetryNow(ctx context.Context, id int64) (api.Queue, error) {
	return post[api.Queue](ctx, c, webhookPath(id)+"/retry", Fields{})
}

// Logs returns a webhook's newest attempts, or those of one delivery, and whether there are more.
func (c *Client) Logs(ctx context.Context, id, deliveryID int64, limit int) (logs []api.Log, more bool, err error) {
	query := queryOf(struct {
		DeliveryID int64 `json:"delivery_id,omitempty"`
	}{deliveryID})
	return pages[api.Log](ctx, c, webhookPath(id)+"/logs", "logs", query, limit)
}

// Stats counts a webhook's attempts over an hour, a day or a week.
func (c *Client) Stats(ctx context.Context, id int64, span string) (api.Stats, error) {
	return get[api.Stats](ctx, c, webhookPath(id)+"/stats", url.Values{"span": {span}})
}

// EventTypes returns the events that a contract declares or was seen to emit.
func (c *Client) EventTypes(ctx context.Context, contract string) ([]api.EventType, error) {
	return get[[]api.EventType](ctx, c, "/webhooks/event-types", url.Values{"contract_id": {contract}})
}
