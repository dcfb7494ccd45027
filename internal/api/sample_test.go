package api_test

import (
	"fmt"
	"io"
	"net/http"
	"testing"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/webhooks"
)

func (s *scene) try(h hook, action, body string) api.TestResult {
	s.Helper()
	result := servertest.Decode[api.TestResult](s.Do("POST "+h.path+"/"+action, body))
	result.ResponseTimeMS = 0
	return result
}

// sample returns the request that a test of the webhook makes.
func (s *scene) sample(h hook) servertest.Request {
	s.Helper()
	s.try(h, "test", "")
	requests := h.Requests()
	return requests[len(requests)-1]
}

func hangUp(http.ResponseWriter, servertest.Request) { panic(http.ErrAbortHandler) }

func TestSamples(t *testing.T) {
	play(t, scenes{
		"a sample is signed and logged, in any status, but is no delivery": func(s *scene) {
			h := s.hook(func(w http.ResponseWriter, _ servertest.Request) { _, _ = io.WriteString(w, "pong") })
			s.change(h, `{"status":"inactive"}`)
			for i, action := range []string{"test", "ping"} {
				equal(s, action, s.try(h, action, ""), api.TestResult{Success: true, StatusCode: new(200), ResponseBody: "pong"})
				request, logged := h.Requests()[i], s.logs(h)[0]
				equal(s, "the signature's fault", webhooks.Verify(h.secret, request.Header, request.Body), nil)
				contains(s, "the sample", string(request.Body), `"topics":[{"symbol":"ping"}],"data":"void"`)
				equal(s, "the mark", request.Payloads[0].Test, true)
				equal(s, "the contract", request.Payloads[0].Event.ContractID, s.contract)
				equal(s, "the logged body", logged.RequestBody, string(request.Body))
				equal(s, "the logged delivery", logged.DeliveryID, nil)
			}
			equal(s, "deliveries", s.deliveries("").Total, 0)
			equal(s, "the status", s.read(h).Status, registry.Inactive)
		},
		"its topics and data can be chosen": func(s *scene) {
			h := s.hook(nil)
			s.try(h, "test", fmt.Sprintf(`{"topics":[%q,%q],"data":{"i128":"5"}}`, transferTopic, payer))
			contains(s, "the sample", string(h.Requests()[0].Body), `"topics":[{"symbol":"transfer"},{"address":"`+payer+`"}],"data":{"i128":"5"}`)
			s.Do("POST "+h.path+"/test", `{"topics":["void","word"]}`).Expect(422, "topics[1]: ")
			s.Do("POST "+h.path+"/test", `{"data":{"i128":"x"}}`).Expect(422, "data: ")
		},
		"it has the shape of the webhook's bodies": func(s *scene) {
			body := string(s.sample(s.hook(nil, `"batch_size":2,"decode":true`)).Body)
			contains(s, "the sample", body, `[{"event":`)
			contains(s, "the sample", body, `"decoded":null,"test":true}]`)
		},
		"a failure is reported, and not counted": func(s *scene) {
			h := s.hook(servertest.Status(410))
			equal(s, "the result", s.try(h, "test", ""), api.TestResult{StatusCode: new(410), ErrorMessage: new("the endpoint answered 410")})
			h.SetAnswer(hangUp)
			result := s.try(h, "test", "")
			equal(s, "the result", result, api.TestResult{ErrorMessage: s.logs(h)[0].Error})
			equal(s, "the outcome", s.logs(h)[0].Outcome, "undeliverable")
			equal(s, "the status", s.read(h).Status, registry.Active)
			equal(s, "failures", s.read(h).FailureCount, 0)
		},
		"only a success verifies, and then the queue is sent": func(s *scene) {
			h := s.hook(failFirst(1), `"verify":true`)
			s.payUnsent(h, 2)
			equal(s, "success", s.try(h, "verify", "").Success, false)
			equal(s, "the status", s.read(h).Status, registry.PendingVerification)
			equal(s, "success", s.try(h, "verify", "").Success, true)
			equal(s, "the status", s.read(h).Status, registry.Active)
			s.awaitDeliveries(h, 2, "delivered")
		},
		"one endpoint does not verify another": func(s *scene) {
			h := s.hook(nil, `"verify":true`)
			h.SetAnswer(func(http.ResponseWriter, servertest.Request) { s.change(h, `{"webhook_endpoint":"`+unused+`"}`) })
			s.Do("POST "+h.path+"/verify", "").Expect(409)
			equal(s, "the status", s.read(h).Status, registry.PendingVerification)
		},
	})
}
