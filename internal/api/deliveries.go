package api

import (
	"context"
	"time"

	"github.com/sorohook/sorohook/internal/deliver"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

func (s *service) addDeliveryRoutes() {
	handle(s, operation("GET "+deliveriesPath, "listDeliveries", "List deliveries, newest first"), s.listDeliveries)
	handle(s, operation("GET "+deliveriesPath+"/{id}", "getDelivery", "Read a delivery, with its request and last response"), s.getDelivery)
	handle(s, operation("POST "+deliveriesPath+"/{id}/retry", "retryDelivery", "Queue a delivery again"), s.retryDelivery)
	handle(s, operation("GET /webhooks/{id}/logs", "listLogs", "List a webhook's attempts, newest first"), s.listLogs)
	handle(s, operation("GET /webhooks/{id}/stats", "getStats", "Count a webhook's attempts over time"), s.getStats)
}

// Delivery is one event on its way to one webhook.
type Delivery struct {
	ID            int64      `json:"id"`
	WebhookID     int64      `json:"webhook_id"`
	EventID       string     `json:"event_id"`
	EventType     *string    `json:"event_type" doc:"The first topic, if it is a symbol."`
	Status        string     `json:"status" enum:"pending,retrying,delivered,failed"`
	Attempts      int        `json:"attempts"`
	MaxAttempts   int        `json:"max_attempts"`
	StatusCode    *int       `json:"status_code"`
	LastError     *string    `json:"last_error"`
	CreatedAt     time.Time  `json:"created_at"`
	ProcessedAt   *time.Time `json:"processed_at" doc:"When its last attempt was recorded."`
	NextAttemptAt *time.Time `json:"next_attempt_at"`
}

func showDelivery(d queue.Delivery, maxAttempts int) Delivery {
	return Delivery{
		ID: d.ID, WebhookID: d.WebhookID, EventID: d.EventID, EventType: d.EventType, Status: d.State.Status(),
		Attempts: d.Attempts, MaxAttempts: maxAttempts, StatusCode: d.StatusCode, LastError: d.LastError,
		CreatedAt: d.CreatedAt.UTC(), ProcessedAt: timeOrNull(d.ProcessedAt), NextAttemptAt: timeOrNull(d.NextAttemptAt),
	}
}

// DeliveryPage is a page of deliveries, newest first.
type DeliveryPage struct {
	Deliveries []Delivery `json:"deliveries" nullable:"false"`
	PageInfo
}

type deliveryQuery struct {
	PageQuery
	WebhookID int64  `query:"webhook_id" minimum:"1"`
	Status    string `query:"status" enum:"pending,retrying,delivered,failed"`
	EventType string `query:"event_type"`
	EventID   string `query:"event_id"`
}

func (s *service) listDeliveries(ctx context.Context, in *deliveryQuery) (answer DeliveryPage, err error) {
	page, err := in.page()
	if err != nil {
		return answer, err
	}
	selection := queue.Selection{Tenant: tenantOf(ctx), WebhookID: in.WebhookID, Status: in.Status, EventType: in.EventType}
	if id, err := parseEventID("event_id", in.EventID); err != nil {
		return answer, err
	} else if id != nil {
		selection.EventID = id.String()
	}
	if in.WebhookID != 0 {
		if err := s.Hooks.Owns(ctx, selection.Tenant, in.WebhookID); err != nil {
			return answer, err
		}
	}
	list, total, err := queue.List(ctx, s.DB, selection, page)
	if err != nil {
		return answer, err
	}
	webhookIDs := make([]int64, len(list))
	for i, d := range list {
		webhookIDs[i] = d.WebhookID
	}
	maxAttempts, err := registry.MaxAttempts(ctx, s.DB, webhookIDs...)
	answer.Deliveries, answer.PageInfo = showPage(in.PageQuery, list, total, func(d queue.Delivery) (int64, Delivery) {
		return d.ID, showDelivery(d, maxAttempts[d.WebhookID])
	})
	return answer, err
}

// DeliveryDetail is a delivery with its request, and the response to its last attempt.
type DeliveryDetail struct {
	Delivery
	Exchange
}

func (s *service) getDelivery(ctx context.Context, in *ByID) (DeliveryDetail, error) {
	d, err := queue.Get(ctx, s.DB, tenantOf(ctx), in.ID)
	if err != nil {
		return DeliveryDetail{}, err
	}
	w, err := s.Hooks.Get(ctx, tenantOf(ctx), d.WebhookID)
	if err != nil {
		return DeliveryDetail{}, err
	}
	format := w.Format
	if d.Last.StartedAt != 0 {
		format = deliver.FormatOf(d.Last)
	}
	return DeliveryDetail{showDelivery(d.Delivery, 1+len(w.RetrySchedule)), showExchange(d.Payload, d.Last, format, w.Passphrase)}, nil
}

func (s *service) showOneDelivery(ctx context.Context, d queue.Delivery) (Delivery, error) {
	maxAttempts, err := registry.MaxAttempts(ctx, s.DB, d.WebhookID)
	return showDelivery(d, maxAttempts[d.WebhookID]), err
}

// Retry is the body that queues a delivery again.
type Retry struct {
	Force bool `json:"force,omitempty" doc:"Also resends one that was delivered."`
}

func (s *service) retryDelivery(ctx context.Context, in *withBody[Retry]) (Delivery, error) {
	found, err := queue.Get(ctx, s.DB, tenantOf(ctx), in.ID)
	if err != nil {
		return Delivery{}, err
	}
	d, err := queue.Retry(ctx, s.DB, tenantOf(ctx), found.Delivery, in.Body.Force)
	if err != nil {
		return Delivery{}, err
	}
	return s.showOneDelivery(ctx, d)
}
