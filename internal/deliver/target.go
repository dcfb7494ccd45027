package deliver

import (
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// TargetOf says where a webhook's requests go and how they are signed.
func TargetOf(w *registry.Webhook) endpoint.Target {
	return endpoint.Target{
		WebhookID: w.ID, URL: w.Endpoint, Timeout: w.Timeout(), Scheme: w.Signature, Headers: w.Headers,
		Secret: w.Secret, EarlierSecret: w.EarlierSecret, EarlierUntil: time.UnixMilli(int64(w.EarlierUntil)),
	}
}

// AttemptOf is an answer as the log keeps it.
func AttemptOf(answer endpoint.Answer) queue.Attempt {
	attempt := queue.Attempt{
		StartedAt: db.At(answer.StartedAt), DurationMS: answer.Duration.Milliseconds(), StatusCode: answer.StatusCode,
		RequestHeaders: answer.RequestHeaders, ResponseHeaders: answer.ResponseHeaders, ResponseBody: answer.ResponseBody,
	}
	if answer.Err != nil {
		attempt.Error = answer.Err.Error()
	}
	return attempt
}
