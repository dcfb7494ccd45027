package api_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestLimitsOfARequest(t *testing.T) {
	play(t, scenes{
		"the size of a body": func(s *scene) {
			padded := s.body() + strings.Repeat(" ", 1<<20-len(s.body()))
			s.Do("POST /webhooks", padded).Expect(201)
			s.Do("POST /webhooks", padded+" ").Expect(413, "1 MiB")
		},
		"the size of the headers": func(s *scene) {
			for size, status := range map[int]int{1<<20 - 1024: 200, 1<<20 + 8192: 431} {
				request := s.Request("GET /status", "")
				request.Header.Set("X-Padding", strings.Repeat("x", size))
				s.Send(request).Expect(status)
			}
		},
		"the nesting of a body": func(s *scene) {
			nested := func(depth int) string {
				return s.body(`"name":` + strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1))
			}
			s.Do("POST /webhooks", nested(10_000)).Expect(422, "name: ")
			s.Do("POST /webhooks", nested(10_001)).Expect(400, "depth")
		},
		"numbers in a query": func(s *scene) {
			for _, limit := range []struct {
				path        string
				least, most int
			}{{"/webhooks?limit", 1, 100}, {"/webhooks/deliveries?offset", 0, 1_000_000}, {"/events?limit", 1, 1000}} {
				for value, status := range map[int]int{limit.least - 1: 422, limit.least: 200, limit.most: 200, limit.most + 1: 422} {
					s.Do(fmt.Sprint("GET ", limit.path, "=", value), "").Expect(status)
				}
			}
		},
		"an overlap": func(s *scene) {
			rotate := "POST " + s.hook(nil).path + "/regenerate-secret"
			s.Do(rotate, `{"overlap_seconds":2592000}`).Expect(200)
			s.Do(rotate, `{"overlap_seconds":2592001}`).Expect(422, "overlap_seconds: ")
		},
		"a start in the future": func(s *scene) {
			last := s.index() + 17_280
			s.Do("POST /webhooks", s.body(fmt.Sprint(`"start_ledger":`, last))).Expect(201)
			s.Do("POST /webhooks", s.body(fmt.Sprint(`"start_ledger":`, last+1))).Expect(422, "start_ledger: ")
		},
		"the longest list of addresses fits in a body": func(s *scene) {
			muxed := muxedAddress(payee, 7)
			s.Do("POST /webhooks", s.body(`"addresses":`+repeated(muxed, 10_000))).Expect(201)
			s.Do("POST /webhooks", s.body(`"addresses":`+repeated(muxed, 10_001))).Expect(422, "addresses: ")
		},
		"faults in one answer": func(s *scene) {
			for wrong, want := range map[int]int{10: 10, 11: 10} {
				answer := s.Do("POST /webhooks", s.body(`"retry_schedule":`+repeated("soon", wrong))).Expect(422)
				equal(s, "faults listed", strings.Count(string(answer.Body), `"location"`), want)
			}
		},
	})
}

func TestLimitsOfATenant(t *testing.T) {
	play(t, scenes{
		"webhooks": func(s *scene) {
			create := func(n int) servertest.Response {
				return s.Do("POST /webhooks", fmt.Sprintf(`{"webhook_endpoint":%q,"contract_ids":%s}`, unused, repeated(simnet.Contract("quiet"), n)))
			}
			first := s.hook(nil)
			create(3).Expect(422, "--max-webhooks")
			create(2).Expect(201)
			create(1).Expect(422, "--max-webhooks")
			s.server.Client(s).Do("POST /webhooks", s.body()).Expect(201)
			s.Do("DELETE "+first.path, "").Expect(204)
			create(1).Expect(201)
		},
		"tests under way": func(s *scene) {
			gate := make(chan struct{})
			h := s.hook(holdUntil(gate))
			var tests sync.WaitGroup
			for range 100 {
				tests.Go(func() { equal(s, "the status", s.Do("POST "+h.path+"/test", "").Status, http.StatusOK) })
			}
			h.Await(100)
			s.Do("POST "+h.path+"/test", "").Expect(429, "100 tests")
			close(gate)
			tests.Wait()
			s.Do("POST "+h.path+"/test", "").Expect(200)
		},
		"streams": func(s *scene) {
			first := s.stream("", "")
			for range 99 {
				s.stream("", "")
			}
			s.Do("GET /events/stream", "").Expect(429, "100 open streams")
			newScene(s.T, s.server).stream("", "")
			first.close()
			servertest.Eventually(s, "a free place", func() bool { return s.Do("GET /events/stream?to_ledger=1", "").Status == http.StatusOK })
		},
	}, func(config *server.Config) { config.MaxWebhooks = 3 })
}

func TestTooManyRequestsAreRefusedForThatTenantAlone(t *testing.T) {
	s := alone(t, withLimits(func(limits *api.Limits) { limits.RequestsPerSecond, limits.RequestBurst = 0, 3 }))
	for range 3 {
		s.Do("GET /status", "").Expect(200)
	}
	equal(t, "Retry-After", s.Do("GET /status", "").Expect(429, "in bursts of 3").Header.Get("Retry-After"), "1")
	s.server.Client(t).Do("GET /status", "").Expect(200)
}
