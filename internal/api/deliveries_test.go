package api_test

import (
	"fmt"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/queue"
)

func deliveryPath(d api.Delivery) string { return fmt.Sprint("/webhooks/deliveries/", d.ID) }

func TestDeliveries(t *testing.T) {
	play(t, scenes{
		"filters combine": func(s *scene) {
			sent, held := s.hook(nil), s.hook(nil, `"verify":true`)
			s.pay(2)
			s.index(simnet.Event(s.contract, simnet.Void(), simnet.Symbol("mint")), simnet.Event(s.contract, simnet.Void(), simnet.U32(1)))
			delivered := s.awaitDeliveries(sent, 4, "delivered")
			equal(s, "types", each(delivered, func(d api.Delivery) *string { return d.EventType }), []*string{nil, new("mint"), new("transfer"), new("transfer")})
			mint, ofHeld := "event_id="+delivered[1].EventID, fmt.Sprint("webhook_id=", held.id)
			for query, want := range map[string]int{
				"": 8, ofHeld: 4, "status=pending": 4, "status=failed": 0, "event_type=transfer": 4, "event_type=burn": 0, mint: 2,
				mint + "&" + ofHeld: 1, mint + "&event_type=transfer": 0, ofHeld + "&status=delivered": 0, "event_type=mint&status=delivered": 1,
			} {
				page := s.deliveries(query)
				equal(s, query, []int{page.Total, len(page.Deliveries)}, []int{want, want})
			}
			s.Do("GET /webhooks/deliveries?event_id=7", "").Expect(422, "event_id: ")
		},
		"detail, logs and stats tell of each attempt": func(s *scene) {
			h := s.hook(func(w http.ResponseWriter, r servertest.Request) {
				w.Header().Set("X-Try", fmt.Sprint(r.Number))
				[]servertest.Answer{hangUp, servertest.Status(503), servertest.Status(202)}[r.Number-1](w, r)
				_, _ = io.WriteString(w, "noted")
			}, `"retry_schedule":[0,0]`, withHeader)
			s.pay(1)
			d := s.awaitDeliveries(h, 1, "delivered")[0]
			detail, last, logs := servertest.Get[api.DeliveryDetail](s.Client, deliveryPath(d)), h.Requests()[2], s.logs(h)
			equal(s, "the delivery", detail.Delivery, d)
			equal(s, "the exchange",
				[]string{detail.RequestBody, detail.RequestHeaders["Webhook-Id"], detail.RequestHeaders["X-Key"], detail.ResponseHeaders["X-Try"], detail.ResponseBody},
				[]string{string(last.Body), messageID(last), "***", "3", "noted"})
			equal(s, "the newest log", logs[0].Exchange, detail.Exchange)
			equal(s, "outcomes", each(logs, func(l api.Log) queue.Result { return l.Outcome }), []queue.Result{"delivered", "bad_response_code", "undeliverable"})
			equal(s, "codes", each(logs, func(l api.Log) *int { return l.StatusCode }), []*int{new(202), new(503), nil})

			h.SetAnswer(nil)
			s.try(h, "test", "") // in neither the delivery's logs nor the stats
			equal(s, "its own logs", servertest.Get[api.LogPage](s.Client, fmt.Sprint(h.path, "/logs?delivery_id=", d.ID)).Logs, logs)
			for span, want := range map[string]time.Duration{"hour": time.Hour, "day": 24 * time.Hour, "week": 7 * 24 * time.Hour} {
				stats, sum := servertest.Get[api.Stats](s.Client, h.path+"/stats?span="+span), queue.Count{}
				for _, bucket := range stats.Buckets {
					sum.Delivered, sum.Failed = sum.Delivered+bucket.Delivered, sum.Failed+bucket.Failed
				}
				equal(s, span, sum, queue.Count{Delivered: 1, Failed: 2})
				equal(s, span, time.Duration(stats.BucketSeconds*int64(len(stats.Buckets)))*time.Second, want)
			}
		},
		"a pending one shows its body, and cannot be retried": func(s *scene) {
			h := s.hook(nil, `"verify":true`)
			s.pay(1)
			d := s.awaitDeliveries(h, 1, "pending")[0]
			contains(s, "the body", servertest.Get[api.DeliveryDetail](s.Client, deliveryPath(d)).RequestBody, d.EventID)
			s.Do("POST "+deliveryPath(d)+"/retry", `{"force":true}`).Expect(409)
		},
		"retry sends a failed one, and force a delivered one": func(s *scene) {
			h := s.hook(failFirst(1), `"retry_schedule":[]`)
			s.pay(1)
			s.awaitFailure(h)
			retry := "POST " + deliveryPath(s.awaitDeliveries(h, 1, "failed")[0]) + "/retry"
			d := servertest.Decode[api.Delivery](s.Do(retry, ""))
			equal(s, "the answer", fmt.Sprint(d.Status, " ", d.Attempts), "pending 0")
			equal(s, "what reads back", s.awaitDeliveries(h, 1, "pending")[0], d)
			s.change(h, `{"status":"active"}`)
			s.awaitDeliveries(h, 1, "delivered")
			s.Do(retry, "").Expect(409, "force")
			s.Do(retry, `{"force":true}`).Expect(200)
			sameMessage(s, h.Await(3)[2], h.Requests()[0])
		},
		"recover requeues the failed, since a time": func(s *scene) {
			h := s.hook(servertest.Status(400), `"retry_4xx":false`)
			s.pay(3)
			s.awaitDeliveries(h, 3, "failed")
			s.pay(2)
			since := s.awaitDeliveries(h, 5, "failed")[1].CreatedAt.In(time.FixedZone("", 3600))
			h.SetAnswer(nil)
			s.Do("POST "+h.path+"/recover", `{"since":"yesterday"}`).Expect(422, "since: ")
			s.Do("POST "+h.path+"/recover", `{"since":"`+since.Format(time.RFC3339Nano)+`"}`).Expect(200, `{"requeued":2}`)
			s.Do("POST "+h.path+"/recover", "").Expect(200, `{"requeued":3}`)
			s.awaitDeliveries(h, 5, "delivered")
			s.Do("POST "+h.path+"/recover", "").Expect(200, `{"requeued":0}`)
		},
	})
}
