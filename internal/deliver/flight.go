package deliver

import (
	"net/http"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// flight is one request.
type flight struct {
	items  []queue.Item
	target target
	epoch  int64 // of the webhook's health when it began
	answer endpoint.Answer
}

func (s *sender) launch(items []queue.Item) {
	for _, item := range items {
		s.busy[item.ID] = struct{}{}
	}
	s.inFlight++
	s.hook.LastTriggeredAt = db.Now()
	if s.hook.RateLimit > 0 {
		s.hook.NotBefore = db.At(s.pace.after(time.Now(), s.hook.RateLimit))
	}
	f, batched := &flight{items: items, target: s.target, epoch: s.hook.Epoch}, s.hook.BatchSize > 1
	go func() {
		f.answer = f.target.Post(f.target.requests, message(items, batched))
		s.landed <- f
	}()
}

// land judges a request that has ended, and reports its outcome.
func (s *sender) land(f *flight) {
	succeeded := f.answer.Err == nil
	s.inFlight--
	s.share.give()
	s.share.setAnswering(succeeded)
	if s.gone {
		return
	}
	outcome := queue.Outcome{WebhookID: s.id, Attempt: AttemptOf(f.answer)}
	var exhausted db.Time
	if cutOff := f.target.requests.Err() != nil; !succeeded && (cutOff || f.target.url != s.target.url) {
		// That says nothing of the present endpoint, so it costs no attempt.
		if outcome.Verdicts = unchanged(f.items); cutOff && outcome.StatusCode == 0 {
			outcome.Error = "cut off, because the server was stopping or the endpoint was changed"
		}
	} else {
		now := db.Now()
		outcome.Verdicts, exhausted = judge(s.hook.Settings, f.items, f.answer, now)
		s.hook.Health = heal(s.hook.Health, succeeded, now)
		s.measure(f, outcome.Verdicts, now)
	}
	if !succeeded && (s.hook.Ordered || probing(s.hook.Health)) {
		s.page.drop()
		s.settling = true
	}
	s.report(outcome, f.epoch, s.reasonToFail(f, exhausted))
}

// reasonToFail decides whether the webhook fails now, and if so returns why.
func (s *sender) reasonToFail(f *flight, exhausted db.Time) (failure string) {
	// Whatever the owner has done since the request began outranks its answer.
	if f.epoch == s.hook.Epoch {
		s.exhaustedSince = max(s.exhaustedSince, exhausted)
	}
	// Within one millisecond, an ordered success can only have come before.
	if s.hook.LastSuccessAt > s.exhaustedSince || s.hook.LastSuccessAt == s.exhaustedSince && !s.hook.Ordered {
		s.exhaustedSince = 0
	}
	switch {
	case f.epoch == s.hook.Epoch && f.answer.StatusCode == http.StatusGone:
		failure = "its endpoint answered 410"
	case s.exhaustedSince != 0 && s.inFlight == 0: // with others in flight, one bad event must not decide
		failure = "a delivery used up its schedule, and nothing succeeded meanwhile"
	default:
		return ""
	}
	s.hook.Status, s.exhaustedSince = registry.Failed, 0
	return failure
}

func (s *sender) measure(f *flight, verdicts []queue.Verdict, now db.Time) {
	attempt := AttemptOf(f.answer)
	s.Metrics.Attempts.WithLabelValues(string(attempt.Result())).Inc()
	s.Metrics.AttemptDuration.Observe(f.answer.Duration.Seconds())
	for i, verdict := range verdicts {
		switch verdict.State {
		case queue.Delivered:
			s.Metrics.DeliveryLatency.Observe(now.Sub(f.items[i].CreatedAt).Seconds())
		case queue.Failed:
			s.Metrics.GivenUp.Inc()
		}
	}
}
