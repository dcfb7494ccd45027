package deliver

import (
	"errors"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
)

func TestJudge(t *testing.T) {
	const first, now = db.Time(1000), db.Time(1_000_000)
	for name, c := range map[string]struct {
		status, attempts int
		finalRefusals    bool
		retryAfter       time.Duration
		want             queue.State
		wait             time.Duration
		exhausted        bool
	}{
		"accepted":                   {status: 204, want: queue.Delivered},
		"first failure":              {status: 500, want: queue.Retrying, wait: 10 * time.Second},
		"no answer":                  {attempts: 1, want: queue.Retrying, wait: 100 * time.Second},
		"last failure":               {status: 500, attempts: 2, want: queue.Failed, exhausted: true},
		"schedule since shortened":   {status: 500, attempts: 5, want: queue.Failed, exhausted: true},
		"refused":                    {status: 400, want: queue.Retrying, wait: 10 * time.Second},
		"refused for good":           {status: 400, finalRefusals: true, want: queue.Failed},
		"408 is no refusal":          {status: 408, finalRefusals: true, want: queue.Retrying, wait: 10 * time.Second},
		"Retry-After lengthens":      {status: 429, finalRefusals: true, retryAfter: time.Minute, want: queue.Retrying, wait: time.Minute},
		"Retry-After never shortens": {status: 503, retryAfter: time.Second, want: queue.Retrying, wait: 10 * time.Second},
		"gone, on the last attempt":  {status: 410, attempts: 2, finalRefusals: true, want: queue.Retrying},
	} {
		answer := endpoint.Answer{StartedAt: time.UnixMilli(int64(now)), StatusCode: c.status, RetryAfter: c.retryAfter}
		if c.status/100 != 2 {
			answer.Err = errors.New("failed")
		}
		settings := registry.Settings{RetrySchedule: []int{10, 100}, Retry4xx: !c.finalRefusals}
		items := []queue.Item{{Standing: queue.Standing{Attempts: c.attempts, FirstAttemptAt: first}}}
		exhausted := judge(settings, items, answer, now)
		got := items[0]
		if got.State != c.want || got.Attempts != c.attempts+1 || (exhausted == first) != c.exhausted {
			t.Errorf("%s: got %+v, exhausted since %d", name, got, exhausted)
		}
		if wait := got.NextAttemptAt.Sub(now); got.State == queue.Retrying && (wait < c.wait || wait > c.wait*11/10) {
			t.Errorf("%s: waits %v, want %v and up to a tenth more", name, wait, c.wait)
		}
	}
}

func TestProbeGapGrowsWithTheOutage(t *testing.T) {
	const start = db.Time(1000)
	var health lease.Health
	for range failuresBeforeProbing - 1 {
		health = healthAfter(health, false, start)
	}
	if probing(health) || health.NotBefore != 0 {
		t.Fatalf("after nine failures: %+v", health)
	}
	for _, c := range []struct{ outage, gap time.Duration }{{0, time.Second}, {time.Minute, 6 * time.Second}, {time.Hour, time.Minute}} {
		now := start.Add(c.outage)
		if health = healthAfter(health, false, now); !probing(health) || health.NotBefore.Sub(now) != c.gap {
			t.Errorf("%v into an outage: %+v, want a gap of %v", c.outage, health, c.gap)
		}
	}
	if health = healthAfter(health, true, start.Add(2*time.Hour)); probing(health) || health.FailingSince != 0 {
		t.Errorf("after a success: %+v", health)
	}
}

func TestPaceKeepsItsRateAndSavesNoBurst(t *testing.T) {
	var p pace
	start := time.Unix(1000, 0)
	next := p.after(start, 100)
	for range 99 {
		next = p.after(next.Add(time.Millisecond), 100) // every timer is late
	}
	if took := next.Sub(start); took != time.Second {
		t.Errorf("100 requests took %v", took)
	}
	rested := next.Add(time.Minute)
	if gap := p.after(rested, 100).Sub(rested); gap != 10*time.Millisecond {
		t.Errorf("after a rest the gap is %v", gap)
	}
}

func TestMessageIDs(t *testing.T) {
	a := queue.Item{ID: 1, CreatedAt: 5, EventID: "2", Body: []byte(`{"n":2}`)}
	b := queue.Item{ID: 2, CreatedAt: 5, EventID: "1", Body: []byte(`{"n":1}`), Decoded: []byte("null")}
	restored := a
	restored.CreatedAt = 6
	batch := message([]queue.Item{a, b}, true)
	if want := `[{"n":1,"decoded":null},{"n":2}]`; string(batch.Body) != want || batch.ID != message([]queue.Item{b, a}, true).ID {
		t.Errorf("got %s as %s, want %s under one id in either order", batch.Body, batch.ID, want)
	}
	ids := map[string]bool{batch.ID: true, message([]queue.Item{a}, true).ID: true}
	for _, item := range []queue.Item{a, b, restored} {
		ids[message([]queue.Item{item}, false).ID] = true
	}
	if len(ids) != 5 {
		t.Errorf("five different messages have the ids %v", ids)
	}
}
