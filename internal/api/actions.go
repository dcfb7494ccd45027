package api

import (
	"context"
	"net/http"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

func (s *service) addActionRoutes() {
	handle(s, operation("POST /webhooks/{id}/test", "testWebhook", "Send a signed sample now"), s.testWebhook)
	handle(s, operation("POST /webhooks/{id}/ping", "pingWebhook", "Send a signed sample now, as test does"), s.testWebhook)
	handle(s, operation("POST /webhooks/{id}/verify", "verifyWebhook", "Send a sample, and make the webhook active if it is accepted"), s.verifyWebhook)
	handle(s, operation("POST /webhooks/{id}/regenerate-secret", "regenerateSecret", "Replace the secret"), s.regenerateSecret)
	handle(s, operation("POST /webhooks/{id}/retry", "retryWebhook", "Make the waiting retries due now"), s.retryWebhook)
	handle(s, operation("POST /webhooks/{id}/recover", "recoverDeliveries", "Queue the failed deliveries again"), s.recoverDeliveries)
	handle(s, answering(http.StatusAccepted, operation("POST /webhooks/{id}/replay", "replayLedgers", "Queue the matches from past ledgers")), s.replay)
	handle(s, operation("DELETE /webhooks/{id}/replay", "cancelReplays", "Stop queueing from past ledgers"), s.cancelReplays)
}

// Rotation is the body that replaces a secret.
type Rotation struct {
	OverlapSeconds int `json:"overlap_seconds,omitempty" minimum:"0" maximum:"2592000" doc:"For this long, webhook-signature also carries a signature by the old secret."`
}

// NewSecret answers a rotation.
type NewSecret struct {
	Secret string `json:"secret"`
}

func (s *service) regenerateSecret(ctx context.Context, in *withBody[Rotation]) (NewSecret, error) {
	w, err := s.update(ctx, in.ID, func(w *registry.Webhook) error {
		w.Rotate(time.Duration(in.Body.OverlapSeconds) * time.Second)
		return nil
	})
	if err != nil {
		return NewSecret{}, err
	}
	return NewSecret{w.Secret}, nil
}

// Recovery is the body that recovers failed deliveries.
type Recovery struct {
	Since time.Time `json:"since,omitzero" doc:"Only deliveries created at or after this time."`
}

// Recovered answers a recovery.
type Recovered struct {
	Requeued int `json:"requeued"`
}

func (s *service) recoverDeliveries(ctx context.Context, in *withBody[Recovery]) (Recovered, error) {
	if err := s.Hooks.Owns(ctx, tenantOf(ctx), in.ID); err != nil {
		return Recovered{}, err
	}
	requeued, err := queue.Recover(ctx, s.DB, in.ID, db.At(in.Body.Since))
	return Recovered{requeued}, err
}
