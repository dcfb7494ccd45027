package client

import (
	"context"
	"net/http"
	"strconv"

	"github.com/sorohook/sorohook/internal/api"
)

const (
	deliveriesPath  = "/webhooks/deliveries"
	maxDeliveryPage = 100
)

// DeliveryQuery picks deliveries. A zero field, other than Limit, picks all.
type DeliveryQuery struct {
	WebhookID                  int64
	Status, EventType, EventID string
	Limit                      int
}

// Deliveries returns the newest deliveries, and whether there are more. It reads as many pages as the limit takes.
func (c *Client) Deliveries(ctx context.Context, q DeliveryQuery) (deliveries []api.Delivery, more bool, err error) {
	query := queryOf(map[string]string{
		"webhook_id": unlessZero(q.WebhookID), "status": q.Status, "event_type": q.EventType, "event_id": q.EventID,
	})
	deliveries = []api.Delivery{}
	for len(deliveries) < q.Limit {
		query.Set("limit", strconv.Itoa(min(q.Limit-len(deliveries), maxDeliveryPage)))
		page, err := get[api.DeliveryPage](ctx, c, deliveriesPath, query)
		if err != nil {
			return nil, false, err
		}
		if deliveries = append(deliveries, page.Deliveries...); page.NextCursor == nil {
			return deliveries, false, nil
		}
		query.Set("cursor", *page.NextCursor)
	}
	return deliveries, true, nil
}

func deliveryPath(id int64) string { return deliveriesPath + "/" + strconv.FormatInt(id, 10) }

// Delivery returns a delivery, with its request and its last response.
func (c *Client) Delivery(ctx context.Context, id int64) (api.DeliveryDetail, error) {
	return get[api.DeliveryDetail](ctx, c, deliveryPath(id), nil)
}

// Retry queues a delivery again.
func (c *Client) Retry(ctx context.Context, id int64, retry api.Retry) (api.Delivery, error) {
	return send[api.Delivery](ctx, c, http.MethodPost, deliveryPath(id)+"/retry", retry)
}
