package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestStatus(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	ledger := u.server.Index(t, payment(1))
	wantPhrases(t, u.succeed("status"), "Network "+simnet.Passphrase, "Ledger "+cell(ledger), "Ledgers behind 0")
	if got := decode[api.Status](t, u.succeed("status", "--json")).Ledger; got != ledger {
		t.Errorf("the ledger is %d, want %d", got, ledger)
	}
	refuse(t, "to get a token, run sorohook token", "status", "--url", u.server.URL(), "--token", "stale")
}

func TestWhatIsSaidWhenThereIsNoServerToAsk(t *testing.T) {
	t.Parallel()
	website := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>") }))
	defer website.Close()
	moved := httptest.NewServer(http.RedirectHandler(website.URL, http.StatusFound))
	defer moved.Close()

	refuse(t, "set SOROHOOK_TOKEN or --token", "status", "--url", deadURL())
	refuse(t, "give the token alone", "status", "--url", deadURL(), "--token", "Bearer abc")
	refuse(t, "--url: it must be a URL", "status", "--url", "sorohook", "--token", "abc")
	refuse(t, "start sorohook serve or sorohook demo", "status", "--url", deadURL(), "--token", "abc")
	refuse(t, "start sorohook serve or sorohook demo", "events", "--follow", "--from-ledger", "1", "--url", deadURL(), "--token", "abc")
	refuse(t, "200 OK, and not as Sorohook does", "webhooks", "delete", "1", "--url", website.URL, "--token", "abc")
	refuse(t, "302 Found", "webhooks", "delete", "1", "--url", moved.URL, "--token", "abc")
}
