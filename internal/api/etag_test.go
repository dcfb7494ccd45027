package api_test

import (
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/server/servertest"
)

func (s *scene) etag(h hook) string { return s.Do("GET "+h.path, "").Header.Get("ETag") }

func (s *scene) ifMatch(etag, route, body string) servertest.Response {
	request := s.Request(route, body)
	request.Header.Set("If-Match", etag)
	return s.Send(request)
}

func TestETags(t *testing.T) {
	play(t, scenes{
		"it changes only with the settings": func(s *scene) {
			h := s.hook(servertest.Status(410), `"name":"a"`)
			etag := s.etag(h)
			s.pay(1)
			s.awaitFailure(h)
			s.Do("PATCH "+h.path+"?dry_run=true", `{"name":"b"}`).Expect(200)
			s.Do("PATCH "+h.path, string(s.Do("GET "+h.path, "").Body)).Expect(200)
			equal(s, "after a failure, a dry run and a change of nothing", s.etag(h), etag)

			for _, change := range []string{`{"name":"b"}`, `{"decode":true}`, `{"events":["mint"]}`, `{"custom_headers":{"A":"b"}}`, `{"status":"inactive"}`} {
				next := s.ifMatch(etag, "PATCH "+h.path, change).Expect(200).Header.Get("ETag")
				s.ifMatch(etag, "PATCH "+h.path, `{"name":"stale"}`).Expect(412)
				etag = next
			}
			s.Do("POST "+h.path+"/regenerate-secret", "").Expect(200)
			s.ifMatch(etag, "DELETE "+h.path, "").Expect(412)
			equal(s, "name", *s.read(h).Name, "b")
			s.ifMatch(s.etag(h), "DELETE "+h.path, "").Expect(204)
		},
		"it is taken as it may come back": func(s *scene) {
			h := s.hook(nil)
			etag := s.etag(h)
			for _, spelling := range []string{"*", "W/" + etag, strings.Trim(etag, `"`), `"other", ` + etag} {
				s.ifMatch(spelling, "PUT "+h.path, "").Expect(200)
			}
			s.ifMatch(s.etag(s.hook(nil)), "PUT "+h.path, "").Expect(412)
		},
	})
}
