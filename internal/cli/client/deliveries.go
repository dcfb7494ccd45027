package client

import (
	"context"
	"strconv"

	"github.com/sorohook/sorohook/internal/api"
)

const deliveriesPath = "/webhooks/deliveries"

// DeliveryQuery picks deliveries. A zero field picks all.
type DeliveryQuery struct {
	WebhookID int64  `json:"webhook_id,omitempty"`
	Status    string `json:"status,omitempty"`
	EventType string `json:"event_type,omitempty"`
	EventID   string `json:"event_id,omitempty"`
}

// Deliveries returns the newest deliveries, and whether there are more.
func (c *Client) Deliveries(ctx context.Context, q DeliveryQuery, limit int) (deliveries []api.Delivery, more bool, err error) {
	return pages[api.Delivery](ctx, c, deliveriesPath, "deliveries", queryOf(q), limit)
}

func deliveryPath(id int64) string { return deliveriesPath + "/" + strconv.FormatInt(id, 10) }

// Delivery returns a delivery, with its request and its last response.
func (c *Client) Delivery(ctx context.Context, id int64) (api.DeliveryDetail, error) {
	return get[api.DeliveryDetail](ctx, c, deliveryPath(id), nil)
}

// Retry queues a delivery again.
func (c *Client) Retry(ctx context.Context, id int64, retry api.Retry) (api.Delivery, error) {
	return post[api.Delivery](ctx, c, deliveryPath(id)+"/retry", retry)
}
