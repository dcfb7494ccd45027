package api

import (
	"context"
	"time"

	"github.com/sorohook/sorohook/internal/store/queue"
)

// Queue is how a webhook's deliveries stand.
type Queue struct {
	Waiting       int        `json:"waiting" doc:"Pending and retrying together."`
	Failed        int        `json:"failed" doc:"It may stop at 100,000."`
	NextAttemptAt *time.Time `json:"next_attempt_at" doc:"Of the retry that is due first."`
	LastError     *string    `json:"last_error" doc:"Null unless a delivery is retrying or failed."`
}

func (s *service) showQueue(ctx context.Context, webhookID int64) (*Queue, error) {
	q, err := queue.Summarize(ctx, s.DB, webhookID)
	return &Queue{Waiting: q.Waiting, Failed: q.Failed, NextAttemptAt: timeOrNull(q.NextAttemptAt), LastError: orNull(q.LastError)}, err
}

// noFields is a body that refuses any field. OpenAPI needs a name for it.
type noFields struct{}

func (s *service) retryWebhook(ctx context.Context, in *withBody[noFields]) (*Queue, error) {
	if err := s.Hooks.Owns(ctx, tenantOf(ctx), in.ID); err != nil {
		return nil, err
	}
	if err := queue.RetryNow(ctx, s.DB, in.ID); err != nil {
		return nil, err
	}
	return s.showQueue(ctx, in.ID)
}
