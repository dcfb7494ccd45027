package api_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

// said is the message in a chat's request.
func said(t testing.TB, body []byte) string {
	var message struct{ Text, Content string }
	if err := json.Unmarshal(body, &message); err != nil {
		t.Fatal(err)
	}
	return message.Text + message.Content
}

func TestChat(t *testing.T) {
	play(t, scenes{
		"each attempt sends the same message, and the log shows it": func(s *scene) {
			for format, start := range map[string]string{"slack": `{"text":"transfer\n`, "discord": `{"content":"transfer\n`} {
				h := s.hook(failFirst(1), `"format":"`+format+`"`, `"retry_schedule":[0]`)
				s.pay(1)
				delivery, sent := s.awaitDeliveries(h, 1, "delivered")[0], h.Requests()
				contains(s, "the body", string(sent[0].Body), start)
				contains(s, "the message", said(s, sent[0].Body), "to: "+payee+"\namount: 1\n")
				equal(s, "the second attempt", sent[1].Body, sent[0].Body)

				equal(s, "decode, as it reads back", s.change(h, `{"format":null}`).Decode, false)
				detail := servertest.Get[api.DeliveryDetail](s.Client, fmt.Sprint("/webhooks/deliveries/", delivery.ID))
				equal(s, "the bodies logged", []string{detail.RequestBody, s.logs(h)[1].RequestBody}, []string{string(sent[0].Body), string(sent[0].Body)})
			}
		},
		"what is queued follows a change of format": func(s *scene) {
			h := s.hook(nil, `"verify":true`)
			s.pay(1)
			s.change(h, `{"format":"slack"}`)
			waiting := servertest.Get[api.DeliveryDetail](s.Client, fmt.Sprint("/webhooks/deliveries/", s.awaitDeliveries(h, 1, "pending")[0].ID))
			s.change(h, `{"status":"active"}`)
			equal(s, "the body", string(h.Await(1)[0].Body), waiting.RequestBody)
			contains(s, "the message", said(s, []byte(waiting.RequestBody)), "transfer")
		},
		"a test is a message": func(s *scene) {
			h := s.hook(nil, `"format":"discord"`)
			s.try(h, "test", "")
			contains(s, "the message", said(s, h.Requests()[0].Body), "Test: ping")
			equal(s, "the body logged", s.logs(h)[0].RequestBody, string(h.Requests()[0].Body))
		},
		"refusals": func(s *scene) {
			s.Do("POST /webhooks", s.body(`"format":"slack"`, `"batch_size":2`)).Expect(422, "batch_size")
			s.Do("POST /webhooks", s.body(`"format":"teams"`)).Expect(422, "format")
			s.Do("PATCH "+s.hook(nil, `"batch_size":2`).path, `{"format":"discord"}`).Expect(422, "batch_size")
			s.Do("POST /webhooks", `{"webhook_endpoint":"http://127.0.0.1/***","format":"slack",`+s.onContract()+`}`).Expect(422, "webhook_endpoint")
		},
	})
}

func TestAChatURLIsACredential(t *testing.T) {
	const token = "XoXbT0ken"
	target := dbtest.Target(t, db.SQLite)
	s := newScene(t, servertest.Start(t, target))
	s.index()
	chat := servertest.NewEndpoint(t, func(w http.ResponseWriter, _ servertest.Request) {
		w.Header().Set("Location", "/services/"+token)
		w.WriteHeader(http.StatusGone)
		_, _ = io.WriteString(w, `no such hook: \/services\/`+token)
	})
	inbox := s.hookOn(nil, `"notices":true`)
	h := hook{Endpoint: chat, id: s.Create(chat.URL+"/services/"+token, `"format":"slack",`+s.onContract()).ID}
	h.path = fmt.Sprint("/webhooks/", h.id)
	s.pay(1)
	seen := string(inbox.Await(1)[0].Body) + s.try(h, "test", "").ResponseBody

	reader := s.server.ClientWith(t, auth.Claims{Tenant: s.Tenant, ReadOnly: true})
	delivery := fmt.Sprint("/webhooks/deliveries/", s.awaitDeliveries(h, 1, "retrying")[0].ID)
	for _, path := range []string{h.path, "/webhooks", "/webhooks/list", h.path + "/logs", "/webhooks/deliveries", delivery} {
		seen += string(reader.Do("GET "+path, "").Expect(200).Body)
	}
	var settings string
	if err := dbtest.Open(t, target).Get(t.Context(), &settings, `SELECT settings FROM webhooks WHERE id = $1`, h.id); err != nil {
		t.Fatal(err)
	}
	equal(t, "the token is to be seen", strings.Contains(seen+settings+s.server.Log.String(), token), false)

	masked := reader.Do("GET "+h.path, "").Body
	contains(t, "what a reader gets", string(masked), chat.URL+"/***")
	equal(t, "the URL, once that is sent back", s.change(h, string(masked)).Endpoint, chat.URL+"/services/"+token)
}
