package api_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/store/registry"
)

func messageID(r servertest.Request) string { return r.Header.Get("Webhook-Id") }

func sameMessage(t testing.TB, again, first servertest.Request) {
	t.Helper()
	equal(t, "the id and body", []string{messageID(again), string(again.Body)}, []string{messageID(first), string(first.Body)})
}

// refuseAmount answers 500 to the transfer of one amount, and 200 to the rest.
func refuseAmount(amount int) servertest.Answer {
	return func(w http.ResponseWriter, r servertest.Request) {
		if amountOf(r.Payloads[0]) == amount {
			w.WriteHeader(http.StatusInternalServerError)
		}
	}
}

// plannedWait checks how long after the endpoint's last request the only delivery is due again.
func (s *scene) plannedWait(h hook, least, most time.Duration) {
	s.Helper()
	due := *s.awaitDeliveries(h, 1, "retrying")[0].NextAttemptAt
	if sent := h.Requests()[0].At.Truncate(time.Millisecond); due.Sub(sent) < least || time.Until(due) > most {
		s.Errorf("the retry is due %v after the attempt, want from %v to %v", due.Sub(sent), least, most)
	}
}

func TestARepairBringsRetriesForward(t *testing.T) {
	after := func(repair func(s *scene, h hook)) func(*scene) {
		return func(s *scene) {
			h := s.hook(servertest.Status(http.StatusInternalServerError), `"ordered":true`, `"retry_schedule":[3600]`)
			s.pay(3)
			s.awaitDeliveries(h, 1, "retrying")
			h.SetAnswer(servertest.Status(http.StatusOK))
			repair(s, h)
			s.awaitDeliveries(h, 3, "delivered")
		}
	}
	play(t, scenes{
		"a new endpoint":     after(func(s *scene, h hook) { s.change(h, fmt.Sprintf(`{"webhook_endpoint":"%s/new"}`, h.URL)) }),
		"a shorter schedule": after(func(s *scene, h hook) { s.change(h, `{"retry_schedule":[0]}`) }),
		"a verification":     after(func(s *scene, h hook) { s.try(h, "verify", "") }),
		"a verification while a request is in flight": func(s *scene) {
			gate := make(chan struct{})
			h := s.hook(func(w http.ResponseWriter, r servertest.Request) {
				if r.Number == 1 {
					holdUntil(gate)(w, r)
					w.WriteHeader(http.StatusBadGateway)
				}
			}, `"retry_schedule":[43200]`)
			s.pay(1)
			h.Await(1)
			s.try(h, "verify", "")
			close(gate)
			s.awaitDeliveries(h, 1, "delivered")
		},
		"resuming": after(func(s *scene, h hook) {
			s.change(h, `{"status":"inactive"}`)
			s.change(h, `{"status":"active"}`)
		}),
	})
}

func TestRetries(t *testing.T) {
	play(t, scenes{
		"each attempt sends the same message, and a success clears the count": func(s *scene) {
			h := s.hook(failFirst(2), `"retry_schedule":[0,0,0]`)
			s.pay(1)
			d := s.awaitDeliveries(h, 1, "delivered")[0]
			equal(s, "attempts, of at most", []int{d.Attempts, d.MaxAttempts, len(h.Requests())}, []int{3, 4, 3})
			equal(s, "the last error", d.LastError, nil)
			sameMessage(s, h.Requests()[2], h.Requests()[0])
			w := s.read(h)
			equal(s, "failures", w.FailureCount, 0)
			equal(s, "its times are set", w.LastTriggeredAt != nil && w.LastSuccessAt != nil, true)
		},
		"the schedule sets the wait": func(s *scene) {
			h := s.hook(servertest.Status(500), `"retry_schedule":[1000]`)
			s.pay(1)
			s.plannedWait(h, 1000*time.Second, 1100*time.Second)
			equal(s, "failures", s.read(h).FailureCount, 1)
		},
		"Retry-After lengthens a wait, but never shortens it": func(s *scene) {
			for asked, want := range map[string]time.Duration{"1": 1000 * time.Second, "2000": 2000 * time.Second, "999999": time.Hour} {
				h := s.hook(func(w http.ResponseWriter, _ servertest.Request) {
					w.Header().Set("Retry-After", asked)
					w.WriteHeader(http.StatusTooManyRequests)
				}, `"retry_schedule":[1000]`)
				s.pay(1)
				s.plannedWait(h, want, want+100*time.Second)
				s.Do("DELETE "+h.path, "").Expect(204)
			}
		},
		"retry_4xx false makes a refusal final": func(s *scene) {
			want := map[int]string{400: "failed", 404: "failed", 408: "retrying", 429: "retrying", 500: "retrying"}
			byCode := map[int]hook{}
			for code := range want {
				byCode[code] = s.hook(servertest.Status(code), `"retry_4xx":false,"retry_schedule":[1000]`)
			}
			byDefault := s.hook(servertest.Status(400), `"retry_schedule":[1000]`)
			s.pay(1)
			s.awaitDeliveries(byDefault, 1, "retrying")
			for code, h := range byCode {
				equal(s, "the code", *s.awaitDeliveries(h, 1, want[code])[0].StatusCode, code)
				equal(s, fmt.Sprint("the status after ", code), s.read(h).Status, registry.Active)
			}
		},
		"410 fails the webhook and keeps the delivery": func(s *scene) {
			h := s.hook(servertest.Status(410), `"retry_schedule":[]`)
			s.pay(1)
			s.awaitFailure(h)
			s.payUnsent(h, 2)
			h.SetAnswer(nil)
			s.change(h, `{"status":"active"}`)
			s.awaitDeliveries(h, 3, "delivered")
		},
		"a schedule used up with no success fails the webhook, until it is verified": func(s *scene) {
			h := s.hook(servertest.Status(500), `"retry_schedule":[0]`)
			s.pay(1)
			equal(s, "failures", s.awaitFailure(h).FailureCount, 2)
			s.payUnsent(h, 1)
			h.SetAnswer(nil)
			s.try(h, "verify", "")
			s.awaitDeliveries(h, 1, "delivered")
			s.awaitDeliveries(h, 1, "failed")
		},
		"one bad event does not fail a healthy webhook": func(s *scene) {
			h := s.hook(refuseAmount(1), `"retry_schedule":[0]`)
			s.pay(10)
			s.awaitDeliveries(h, 1, "failed")
			s.awaitDeliveries(h, 9, "delivered")
			equal(s, "the status", s.read(h).Status, registry.Active)
		},
		"two webhooks that failed once are retried after a restart": func(s *scene) {
			both := []hook{s.hook(failFirst(1), `"retry_schedule":[1]`), s.hook(failFirst(1), `"retry_schedule":[1]`)}
			s.pay(1)
			equal(s, "their ids differ", messageID(both[0].Await(1)[0]) != messageID(both[1].Await(1)[0]), true)
			s.server.Restart()
			for _, h := range both {
				equal(s, "attempts", s.awaitDeliveries(h, 1, "delivered")[0].Attempts, 2)
				sameMessage(s, h.Requests()[1], h.Requests()[0])
			}
		},
	})
}

func TestProbes(t *testing.T) {
	play(t, scenes{"an endpoint that is down gets a few, and the queue keeps its attempts": func(s *scene) {
		const queued, beforeProbing = 100, 9 + 16 // nine failures, and then all that may be in flight
		h := s.hook(servertest.Status(503), `"retry_schedule":[0,0,0,0,0,0,0,0,0,0,0,0,0,0,0]`)
		s.pay(queued)
		requests := h.AwaitUntil("a pause of a second", func(r []servertest.Request) bool {
			return len(r) > 10 && r[len(r)-1].At.Sub(r[len(r)-2].At) >= time.Second-time.Millisecond
		})
		if len(requests) > beforeProbing+1 {
			s.Errorf("%d requests came before the first probe", len(requests)-1)
		}
		h.SetAnswer(nil)
		attempts := each(s.awaitDeliveries(h, queued, "delivered"), func(d api.Delivery) int { return d.Attempts })
		total := 0
		for _, n := range attempts {
			total += n
		}
		equal(s, "attempts, against requests", total, len(h.Requests()))
		equal(s, "the status", s.read(h).Status, registry.Active)
	}})
}
