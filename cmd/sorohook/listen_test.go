package main

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/webhooks"
)

func TestListenPostsWhatARealDeliveryWould(t *testing.T) {
	t.Parallel()
	u, remote, local := newUser(t), servertest.NewEndpoint(t, nil), servertest.NewEndpoint(t, nil)
	u.api.Create(remote.URL, `"events":["transfer"],"signature":"timestamped","decode":true`)
	p := start(t, u.with("listen", "--contract", coin, "--forward-to", local.URL, "--signature", "timestamped", "--decode")...)
	secret := p.await(p.err, `secret (whsec_\w+)\n`)
	ledger := u.server.Index(t, payment(5))

	want, got := remote.Await(1)[0], local.Await(1)[0]
	if !bytes.Equal(got.Body, want.Body) {
		t.Errorf("it posted\n%q, want\n%q", got.Body, want.Body)
	}
	for name := range want.Header {
		if got.Header.Get(name) == "" {
			t.Errorf("it sent no %s", name)
		}
	}
	if err := webhooks.Verify(secret, got.Header, got.Body); err != nil {
		t.Error(err)
	}
	p.await(p.out, `^200 +\d+ ms  ledger `+cell(ledger)+`  transfer\(.*\) 5\n$`)
	if err := p.interrupt(); err != nil {
		t.Errorf("an interrupt ended it with %v", err)
	}
}

func TestListenGoesOnPastAFailingHandler(t *testing.T) {
	t.Parallel()
	u, handler := newUser(t), servertest.NewEndpoint(t, servertest.Status(http.StatusInternalServerError))
	ledger := cell(u.server.Index(t, payment(1), payment(2)))
	failing := start(t, u.with("listen", "--forward-to", handler.URL, "--from-ledger", ledger, "--secret", "my own")...)
	failing.await(failing.out, `^(500 .* FAILED: the endpoint answered 500\n){2}$`)
	if request := handler.Await(1)[0]; webhooks.Verify("my own", request.Header, request.Body) != nil {
		t.Error("it did not sign with --secret")
	}
	absent := start(t, u.with("listen", "--forward-to", deadURL(), "--from-ledger", ledger)...)
	absent.await(absent.out, `^(--- .* FAILED: .*\n){2}$`)
	u.refuse("--forward-to: it must be a URL", "listen", "--forward-to", "localhost:3000")
}

// flakyLink is a way to a server that a test can cut.
type flakyLink struct {
	*httptest.Server
	down atomic.Bool
}

func newFlakyLink(t *testing.T, server string) *flakyLink {
	target, err := url.Parse(server)
	if err != nil {
		t.Fatal(err)
	}
	link, proxy := new(flakyLink), httputil.NewSingleHostReverseProxy(target)
	link.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if link.down.Load() {
			w.WriteHeader(http.StatusBadGateway)
		} else {
			proxy.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(link.Close)
	return link
}

func (l *flakyLink) cut() {
	l.down.Store(true)
	l.CloseClientConnections()
}

func TestListenMissesAndRepeatsNothingAcrossOutages(t *testing.T) {
	t.Parallel()
	u, handler := newUser(t), servertest.NewEndpoint(t, nil)
	link := newFlakyLink(t, u.server.URL())
	u.server.Index(t, payment(100))
	p := start(t, "listen", "--forward-to", handler.URL, "--url", link.URL, "--token", u.api.Token)
	p.await(p.err, "Forwarding")

	// The first outage comes before any event, when there is no Last-Event-ID to send.
	for outage := 1; outage <= 2; outage++ {
		link.cut()
		p.await(p.err, strings.Repeat("(?s:Lost the server.*)", outage))
		u.server.Index(t, payment(int64(outage)))
		link.down.Store(false)
		handler.Await(outage)
	}
	u.server.Index(t, payment(3))
	var got []string
	for _, payload := range handler.AwaitPayloads(3) {
		got = append(got, client.Value(payload.Event.Body.V0.Data).Brief())
	}
	if want := []string{"1", "2", "3"}; !slices.Equal(got, want) {
		t.Errorf("the handler got %q, want %q", got, want)
	}

	succeed(t, "token", "revoke", u.api.Token, "--db", u.database)
	link.CloseClientConnections()
	if err := p.wait(); err == nil || !strings.Contains(err.Error(), "revoked") {
		t.Errorf("with its token revoked, it ended with %v", err)
	}
}
