package deliver

import (
	"context"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// target is where a sender's requests go.
type target struct {
	*endpoint.Endpoint
	url      string
	requests context.Context // of all those to that URL
	cancel   context.CancelFunc
}

// cutOff ends the requests in flight, unless they end by themselves within hangTime.
func (t target) cutOff() {
	if t.cancel != nil {
		time.AfterFunc(hangTime, t.cancel)
	}
}

// aim points the sender's next requests where a webhook says.
func (s *sender) aim(hook *registry.Webhook) error {
	prepared, err := s.Client.For(TargetOf(hook))
	if err != nil {
		return err
	}
	if s.target.Endpoint = prepared; hook.Endpoint != s.target.url {
		s.target.cutOff() // an old endpoint that hangs must not hold up the new one
		s.target.url = hook.Endpoint
		s.target.requests, s.target.cancel = context.WithCancel(s.requests)
	}
	return nil
}

// TargetOf says where a webhook's requests go and how they are signed.
func TargetOf(w *registry.Webhook) endpoint.Target {
	return endpoint.Target{
		WebhookID: w.ID, URL: urlOf(w), SecretURL: w.Format.IsChat(), UserAgent: userAgent(w.Format),
		Timeout: w.Timeout(), Scheme: w.Signature, Headers: w.Headers,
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
