package api_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/webhooks"
)

func (s *scene) inbox() hook { return s.hookOn(nil, `"notices":true`, `"ordered":true`) }

// expectNotices checks all that an inbox has got. One more failure, whose notice must come next, shows that there is no other.
func (s *scene) expectNotices(inbox hook, want ...string) {
	s.Helper()
	inbox.Await(len(want))
	last := s.hook(servertest.Status(http.StatusGone))
	s.pay(1)
	got := each(inbox.Await(len(want)+1), func(r servertest.Request) string {
		var notice registry.Notice
		equal(s, "reading it", json.Unmarshal(r.Body, &notice), nil)
		equal(s, "its signature", webhooks.Verify(inbox.secret, r.Header, r.Body), nil)
		if notice.WebhookID == nil {
			return string(notice.Kind)
		}
		return fmt.Sprint(notice.Kind, " ", *notice.WebhookID)
	})
	equal(s, "notices", got, append(want, last.notice("failed")))
}

func (h hook) notice(kind string) string { return fmt.Sprint("webhook.", kind, " ", h.id) }

func TestNotices(t *testing.T) {
	play(t, scenes{
		"failing, failed and recovered": func(s *scene) {
			inbox, h := s.inbox(), s.hook(failFirst(10), `"retry_schedule":[0,0,0,0,0,0,0,0,0]`, `"name":"<a>\u2028\"b\""`)
			s.pay(1)
			s.awaitFailure(h)
			s.change(h, `{"status":"active"}`)
			s.Do("POST "+h.path+"/recover", "").Expect(200)
			s.expectNotices(inbox, h.notice("failing"), h.notice("failed"), h.notice("recovered"))
			contains(s, "the first", string(inbox.Requests()[0].Body), `(<a> \"b\", at 127.0.0.1:`)
			contains(s, "the first", string(inbox.Requests()[0].Body), "answered 500")
			equal(s, "its deliveries of one kind", s.deliveries("event_type=webhook.recovered").Total, 1)
		},
		"a verification is a success": func(s *scene) {
			inbox, h := s.inbox(), s.hook(failFirst(1), `"retry_schedule":[]`)
			s.pay(1)
			s.awaitFailure(h)
			s.try(h, "verify", "")
			s.expectNotices(inbox, h.notice("failed"), h.notice("recovered"))
		},
		"none about a notices webhook, and none to a stranger": func(s *scene) {
			inbox, broken := s.inbox(), s.hookOn(servertest.Status(http.StatusGone), `"notices":true`)
			h := s.hook(servertest.Status(http.StatusGone))
			s.pay(1)
			s.awaitFailure(broken)
			s.Run("stranger", func(t *testing.T) { other := newScene(t, s.server); other.expectNotices(other.inbox()) })
			s.expectNotices(inbox, h.notice("failed"))
		},
		"it is retried, in its format": func(s *scene) {
			inbox := s.hookOn(failFirst(1), `"notices":true`, `"format":"slack"`, `"retry_schedule":[0]`)
			s.hook(servertest.Status(http.StatusGone))
			s.pay(1)
			sent := inbox.Await(2)
			contains(s, "the message", said(s, sent[0].Body), "answered 410")
			equal(s, "the second attempt", sent[1].Body, sent[0].Body)
		},
		"a webhook changes its kind": func(s *scene) {
			h := s.hook(nil, `"ordered":true`)
			s.Do("PATCH "+h.path, `{"notices":true}`).Expect(422, "notices")
			equal(s, "warnings", s.change(h, `{"notices":true,"contract_id":null}`).Warnings, nil)
			s.expectNotices(h)
			s.Do("PATCH "+h.path, `{"notices":false}`).Expect(422, "contract_id")
			s.change(h, `{"notices":false,`+s.onContract()+`}`)
			s.pay(1)
			equal(s, "the next request's amount", amountOf(h.AwaitPayloads(2)[1]), 1)
		},
		"it takes no events": func(s *scene) {
			for _, more := range []string{s.onContract(), `"contract_ids":` + repeated(s.contract, 1), `"start_ledger":` + fmt.Sprint(s.index()), `"data":[{"path":"","op":"eq","value":1}]`} {
				s.Do("POST /webhooks", `{"webhook_endpoint":"`+unused+`","notices":true,`+more+`}`).Expect(422, "notices")
			}
			inbox := s.inbox()
			s.Do("POST "+inbox.path+"/replay", fmt.Sprintf(`{"from_ledger":%d}`, s.index())).Expect(422, "notices")
			s.try(inbox, "test", "")
			contains(s, "a sample", string(inbox.Requests()[0].Body), `{"notice":"ping"`)
			s.Do("DELETE "+inbox.path, "").Expect(204)
		},
	})
}

func TestNoticesAreNoFanout(t *testing.T) {
	s := alone(t, func(config *server.Config) { config.MaxFanout = 1 })
	s.hookOn(nil, `"events":["transfer"]`)
	for range 2 {
		s.Do("POST /webhooks", `{"webhook_endpoint":"`+unused+`","notices":true}`).Expect(201)
	}
}

func TestANoticeOfDroppedDeliveries(t *testing.T) {
	s := alone(t, func(config *server.Config) { config.Retention = 200 * time.Millisecond })
	inbox, h := s.inbox(), s.hook(nil, `"verify":true`)
	lose := func() { s.pay(1); s.awaitDeliveries(h, 0, "pending") }
	lose()
	lose()
	s.change(h, `{"status":"active"}`)
	s.change(h, `{"status":"inactive"}`)
	lose()
	s.Do("DELETE "+h.path, "").Expect(204)
	s.expectNotices(inbox, h.notice("dropped"), h.notice("dropped"))
}

func TestANoticeComesOnceFromSeveralNodes(t *testing.T) {
	t.Parallel()
	network, target := servertest.NewNetwork(t), dbtest.Target(t, db.Postgres)
	s := newScene(t, network.Start(t, target))
	network.Start(t, target)
	inbox, want := s.inbox(), []string{}
	for range 4 { // the nodes share webhooks by their ids
		h := s.hook(servertest.Status(http.StatusGone))
		s.pay(3)
		s.awaitFailure(h)
		want = append(want, h.notice("failed"))
	}
	s.expectNotices(inbox, want...)
}

func TestNoticesOfIngestion(t *testing.T) {
	s := alone(t)
	s.index()
	inbox, network := s.inbox(), s.server.Network
	s.server.Stop()
	network.Close()
	network.RPC.SetOldest(network.Close())
	s.server.Restart()
	inbox.Await(1)
	s.server.Restart(func(config *server.Config) { config.Sources.SkipGap = true })
	inbox.Await(3)
	s.expectNotices(inbox, "ingest.stalled", "ingest.skipped", "ingest.resumed")
}
