package deliver

import (
	"net/http"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// request carries one delivery, or a batch.
type request struct {
	items  []queue.Item
	bytes  int
	target target
	epoch  int64 // of the webhook's health when it began
	answer endpoint.Answer
}

// send starts a request, unless another sender has just taken the last slot. Its answer comes by mail.
func (s *sender) send() {
	if !s.account.take(requestSlots, 1) {
		return
	}
	r := &request{items: s.page.take(s.hook.BatchSize, s.batchBytes), target: s.target, epoch: s.hook.Epoch}
	r.bytes = sizeOf(r.items)
	for i := range r.items {
		s.busy[r.items[i].ID] = struct{}{}
	}
	now, batched, format, passphrase := time.Now(), s.hook.BatchSize > 1, s.hook.Format, s.hook.Passphrase
	if s.inFlight++; s.inFlight == 1 {
		s.lastSign = now
	}
	if s.hook.RateLimit > 0 {
		s.hook.NotBefore = db.At(s.pace.after(now, s.hook.RateLimit))
	}
	go func() {
		content := message(r.items, batched)
		content.Body = Body(format, content.Body, passphrase)
		r.answer = r.target.Post(r.target.requests, content)
		s.mailbox.post(func(m *mail) { m.answered = append(m.answered, r) })
	}()
}

// conclude judges a request that has ended, and reports its outcome.
func (s *sender) conclude(r *request) {
	s.inFlight--
	s.account.give(requestSlots, 1)
	s.lastSign = time.Now()
	if s.gone {
		return
	}
	if r.answer.StatusCode == http.StatusRequestEntityTooLarge && len(r.items) > 1 {
		s.split(r)
		return
	}
	s.hook.LastTriggeredAt = max(s.hook.LastTriggeredAt, db.At(r.answer.StartedAt))
	outcome := queue.Outcome{WebhookID: s.id, Tenant: s.hook.Tenant, Attempt: AttemptOf(r.answer), Items: r.items}
	succeeded, exhausted := r.answer.Err == nil, db.Time(0)
	switch cutOff := !succeeded && r.target.requests.Err() != nil; {
	case cutOff && outcome.StatusCode == 0:
		outcome.Error = "cut off, because the server was stopping or the endpoint was changed"
	case cutOff || !succeeded && r.target.url != s.target.url:
		// Neither case says anything of the present endpoint, so it costs no attempt.
	default:
		now := db.Now()
		exhausted = judge(s.hook.Settings, r.items, r.answer, now)
		s.hook.Health = healthAfter(s.hook.Health, succeeded, now)
		s.measure(&outcome, r.answer.Duration, now)
	}
	if succeeded {
		s.batchBytes.grow()
	} else if s.hook.Ordered || probing(s.hook.Health) {
		s.dropPage()
		s.mustSettle = true
	}
	s.report(&report{Outcome: outcome, bytes: r.bytes, epoch: r.epoch, failure: s.checkFailure(r, exhausted)})
}

// split puts back a batch that was too large for its endpoint, to be sent in smaller ones. It was no attempt.
func (s *sender) split(r *request) {
	s.batchBytes.shrink(r.bytes)
	s.release(r.items, r.bytes)
	s.dropPage()
}

// release lets the queue speak again for some deliveries.
func (s *sender) release(items []queue.Item, bytes int) {
	for i := range items {
		delete(s.busy, items[i].ID)
	}
	s.account.give(payloadBytes, bytes)
}

// failure is why a webhook fails.
type failure string

const (
	noFailure    failure = ""
	endpointGone failure = "its endpoint answered 410"
	scheduleUsed failure = "a delivery used up its schedule, and nothing succeeded meanwhile"
)

// checkFailure decides whether the webhook fails now.
func (s *sender) checkFailure(r *request, exhausted db.Time) (why failure) {
	// Whatever the owner has done since the request began outranks its answer.
	if r.epoch == s.hook.Epoch {
		s.exhaustedSince = max(s.exhaustedSince, exhausted)
	}
	// Within one millisecond, an ordered success can only have come before.
	if s.hook.LastSuccessAt > s.exhaustedSince || s.hook.LastSuccessAt == s.exhaustedSince && !s.hook.Ordered {
		s.exhaustedSince = 0
	}
	switch {
	case r.epoch == s.hook.Epoch && r.answer.StatusCode == http.StatusGone:
		why = endpointGone
	case s.exhaustedSince != 0 && s.inFlight == 0: // with others in flight, one bad event must not decide
		why = scheduleUsed
	default:
		return noFailure
	}
	s.hook.Status, s.exhaustedSince = registry.Failed, 0
	return why
}

func (s *shared) measure(outcome *queue.Outcome, took time.Duration, now db.Time) {
	s.Metrics.Attempts.WithLabelValues(string(outcome.Result())).Inc()
	s.Metrics.AttemptDuration.Observe(took.Seconds())
	for i := range outcome.Items {
		switch item := &outcome.Items[i]; item.State {
		case queue.Delivered:
			s.Metrics.DeliveryLatency.Observe(now.Sub(item.CreatedAt).Seconds())
		case queue.Failed:
			s.Metrics.GivenUp.Inc()
		}
	}
}
