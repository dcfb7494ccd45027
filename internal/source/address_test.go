package source

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func withCredentials(url string) string {
	return strings.Replace(url, "://", "://s3cr3t-user:s3cr3t-password@", 1) + "/v1/s3cr3t-path?key=s3cr3t%2Bquery"
}

func TestCredentialsReachTheSource(t *testing.T) {
	guard := func(next http.Handler) string {
		return withCredentials(serve(t, http.StripPrefix("/v1/s3cr3t-path", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if _, password, _ := r.BasicAuth(); password != "s3cr3t-password" || r.URL.Query().Get("key") != "s3cr3t+query" {
				w.WriteHeader(http.StatusUnauthorized)
				return
			}
			next.ServeHTTP(w, r)
		}))))
	}
	chain := chainTo(1002)
	lake := http.FileServer(http.Dir(writeLake(t, chain, simnet.LakeLayout{})))
	wantRead(t, testPool(t, Config{RPCs: []string{guard(simnet.NewRPC(chain))}}), 1000, 1002)
	wantRead(t, testPool(t, Config{Lake: guard(lake)}), 1000, 1002)
}

func TestCredentialsAreNeverShown(t *testing.T) {
	for name, handler := range map[string]http.HandlerFunc{
		"hangs up":  func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"refuses":   func(w http.ResponseWriter, r *http.Request) { http.Error(w, r.RequestURI, http.StatusForbidden) },
		"redirects": func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, r.RequestURI, http.StatusFound) },
		"repeats them": func(w http.ResponseWriter, r *http.Request) {
			user, password, _ := r.BasicAuth()
			message, _ := json.Marshal(fmt.Sprintln(r.RequestURI, user, password, r.URL.Query().Get("key")))
			fmt.Fprintf(w, `{"error":{"code":401,"message":%s}}`, message)
		},
	} {
		t.Run(name, func(t *testing.T) {
			var logged bytes.Buffer
			var status Status
			plain := serve(t, handler)
			url := withCredentials(plain)
			log := slog.New(slog.NewTextHandler(&logged, &slog.HandlerOptions{Level: slog.LevelDebug}))
			config := Config{Network: simnet.Passphrase, RPCs: []string{url, url}, Lake: url, Log: log}
			config.OnError = func(source string, _ bool) { log.Info("counted", "source", source) }
			pool := testPool(t, config)

			t.Run("following", func(t *testing.T) { status = follow(t, pool, Position{Next: 1000}).reaches(Stalled, plain) })
			_, readErr := read(t, pool, 1000, 1000)
			_, spansErr := pool.Spans(t.Context())
			_, _, entriesErr := pool.LedgerEntries(t.Context(), []string{"AAAA"}, 0)

			if shown := fmt.Sprint(status, readErr, spansErr, entriesErr, &logged); strings.Contains(shown, "s3cr3t") || logged.Len() == 0 {
				t.Errorf("want a log, and no credential in:\n%s", shown)
			}
		})
	}
}

func TestRedirectsThatAreNotFollowed(t *testing.T) {
	target := serve(t, simnet.NewRPC(chainTo(1000)))
	moved := serve(t, http.RedirectHandler(target+"/key", http.StatusMovedPermanently))
	_, err := testPool(t, Config{RPCs: []string{moved}}).Discover(t.Context())
	wantError(t, err, "moved to an address at "+target+";")

	secure := httptest.NewTLSServer(http.RedirectHandler(target, http.StatusTemporaryRedirect))
	defer secure.Close()
	pool, err := newPool(Config{RPCs: []string{secure.URL}}, defaultTiming, secure.Client().Transport)
	check(t, err)
	_, err = pool.Discover(t.Context())
	wantError(t, err, "out of TLS")
}

func TestRedirectCarriesNoCredentials(t *testing.T) {
	rpc := simnet.NewRPC(chainTo(1000))
	target := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Referer() != "" {
			t.Errorf("the next host was told of %s", r.Referer())
		}
		rpc.ServeHTTP(w, r)
	}))
	url := withCredentials(serve(t, http.RedirectHandler(target, http.StatusTemporaryRedirect)))
	wantRead(t, testPool(t, Config{RPCs: []string{url}}), 1000, 1000)
}
