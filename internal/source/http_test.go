package source

import (
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestGzip(t *testing.T) {
	rpc := simnet.NewRPC(chainTo(1010))
	url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
			w.WriteHeader(http.StatusNotAcceptable)
			return
		}
		plain := httptest.NewRecorder()
		rpc.ServeHTTP(plain, r)
		w.Header().Set("Content-Encoding", "gzip")
		compressed := gzip.NewWriter(w)
		defer compressed.Close()
		_, _ = plain.Body.WriteTo(compressed)
	}))
	wantRead(t, testPool(t, Config{RPCs: []string{url}}), 1000, 1010)
}

func TestWatchdogCountsOnlyTimeSpentWaitingForTheSource(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		content, sender := io.Pipe()
		cut := func() { sender.CloseWithError(io.ErrClosedPipe) }
		body := &watchedBody{content: content, server: server{timing: defaultTiming}, watchdog: time.AfterFunc(time.Hour, cut), cancel: cut}
		defer body.close()
		readAfter := func(delay time.Duration) error {
			defer time.AfterFunc(delay, func() { _, _ = sender.Write([]byte{0}) }).Stop()
			_, err := body.Read(make([]byte, 1))
			return err
		}
		mostOfIt := defaultTiming.body * 2 / 3

		check(t, readAfter(mostOfIt))
		time.Sleep(10 * time.Minute) // the consumer is busy
		check(t, readAfter(time.Second))
		body.progressed()
		check(t, readAfter(mostOfIt))
		wantError(t, readAfter(mostOfIt), "stalled")
	})
}

func TestParseRetryAfter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		date := func(in time.Duration) string { return time.Now().Add(in).UTC().Format(http.TimeFormat) }
		for header, want := range map[string]time.Duration{
			"":                 0,
			"soon":             0,
			"-5":               0,
			"7":                7 * time.Second,
			"599":              599 * time.Second,
			"601":              10 * time.Minute,
			date(time.Minute):  time.Minute,
			date(-time.Minute): 0,
		} {
			if got := parseRetryAfter(header); got != want {
				t.Errorf("%q: got %v, want %v", header, got, want)
			}
		}
	})
}
