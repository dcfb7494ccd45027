package deliver

import (
	"cmp"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const (
	maxJitter = 0.1

	failuresBeforeProbing = 10
	minProbeGap           = time.Second
	maxProbeGap           = time.Minute
)

// judge sets the standing of the deliveries that a request carried. If any
// used up its schedule, exhausted is the earliest of their first attempts.
func judge(settings registry.Settings, items []queue.Item, answer endpoint.Answer, now db.Time) (exhausted db.Time) {
	jitter := 1 + maxJitter*rand.Float64() // one for the batch, which keeps it together
	for i := range items {
		item := &items[i]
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
		item.Standing = standing
	}
	return exhausted
}

// isRefusal reports whether a status blames the request, rather than the moment.
func isRefusal(status int) bool {
	return status/100 == 4 && status != http.StatusRequestTimeout && status != http.StatusTooManyRequests
}

// probing reports whether an endpoint is failing, and so gets one request at a time.
func probing(h lease.Health) bool { return h.FailureCount >= failuresBeforeProbing }

// healthAfter returns an endpoint's health after a request.
func healthAfter(h lease.Health, succeeded bool, now db.Time) lease.Health {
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

// maxBatchBytes is what common servers take in a body.
const maxBatchBytes = 1 << 20

// batchLimit is the most bytes in a batch, for an endpoint that has refused one as too large. Zero is maxBatchBytes.
type batchLimit int

func (l batchLimit) allows(bytes int) bool { return bytes <= cmp.Or(int(l), maxBatchBytes) }

// shrink follows the refusal of a batch.
func (l *batchLimit) shrink(refused int) {
	if l.allows(refused / 2) {
		*l = batchLimit(refused / 2)
	}
}

// grow follows a success. It is slow, since it leads to another refusal unless the endpoint has changed.
func (l *batchLimit) grow() { *l = min(*l+*l/128, maxBatchBytes) }
