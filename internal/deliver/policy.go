package deliver

import (
	"cmp"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const (
	maxJitter = 0.1

	failuresBeforeProbing = 10
	minProbeGap           = time.Second
	maxProbeGap           = time.Minute
)

// judge decides what becomes of the deliveries that a request carried. If any
// used up its schedule, exhausted is the earliest of their first attempts.
func judge(settings registry.Settings, items []queue.Item, answer endpoint.Answer, now db.Time) (verdicts []queue.Verdict, exhausted db.Time) {
	jitter := 1 + maxJitter*rand.Float64() // one for the batch, which keeps it together
	verdicts = make([]queue.Verdict, len(items))
	for i, item := range items {
		standing := queue.Standing{State: queue.Failed, Attempts: item.Attempts + 1}
		firstAttempt := cmp.Or(item.FirstAttemptAt, db.At(answer.StartedAt))
		retryAt := func(at db.Time) {
			standing.State, standing.FirstAttemptAt, standing.NextAttemptAt = queue.Retrying, firstAttempt, at
		}
		switch {
		case answer.Err == nil:
			standing.State = queue.Delivered
		case answer.StatusCode == http.StatusGone:
			retryAt(now) // the webhook fails instead
		case isRefusal(answer.StatusCode) && !settings.Retry4xx:
		case item.Attempts < len(settings.RetrySchedule):
			wait := time.Duration(float64(settings.RetrySchedule[item.Attempts]) * jitter * float64(time.Second))
			retryAt(now.Add(max(wait, answer.RetryAfter)))
		default:
			exhausted = min(cmp.Or(exhausted, firstAttempt), firstAttempt)
		}
		verdicts[i] = queue.Verdict{DeliveryID: item.ID, Standing: standing}
	}
	return verdicts, exhausted
}

// isRefusal reports whether a status blames the request, rather than the moment.
func isRefusal(status int) bool {
	return status/100 == 4 && status != http.StatusRequestTimeout && status != http.StatusTooManyRequests
}

// unchanged leaves deliveries as they were.
func unchanged(items []queue.Item) []queue.Verdict {
	verdicts := make([]queue.Verdict, len(items))
	for i, item := range items {
		verdicts[i] = queue.Verdict{DeliveryID: item.ID, Standing: queue.Standing{
			State: item.State, Attempts: item.Attempts, FirstAttemptAt: item.FirstAttemptAt, NextAttemptAt: item.NextAttemptAt,
		}}
	}
	return verdicts
}

// probing reports whether an endpoint is failing, and so gets one request at a time.
func probing(h registry.Health) bool { return h.FailureCount >= failuresBeforeProbing }

// heal returns an endpoint's health after a request.
func heal(h registry.Health, succeeded bool, now db.Time) registry.Health {
	if succeeded {
		h.FailureCount, h.FailingSince, h.LastSuccessAt = 0, 0, now
		return h
	}
	h.FailureCount++
	h.FailingSince = cmp.Or(h.FailingSince, now)
	if probing(h) {
		gap := min(max(now.Sub(h.FailingSince)/10, minProbeGap), maxProbeGap)
		h.NotBefore = max(h.NotBefore, now.Add(gap))
	}
	return h
}

// pace spaces requests evenly under a rate limit.
type pace struct{ slot time.Time }

// after returns the earliest time for the request that follows one made now.
// It makes up for a timer that fires a little late, but saves up no burst.
func (p *pace) after(now time.Time, perSecond float64) time.Time {
	const timerSlack = 5 * time.Millisecond
	if now.Sub(p.slot).Abs() > timerSlack {
		p.slot = now
	}
	p.slot = p.slot.Add(time.Duration(float64(time.Second) / perSecond))
	return p.slot
}
