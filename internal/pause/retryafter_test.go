package pause_test

import (
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
)

func TestRetryAfter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		date := func(in time.Duration) string { return time.Now().Add(in).UTC().Format(http.TimeFormat) }
		for header, want := range map[string]time.Duration{
			"":                       0,
			"soon":                   0,
			"-5":                     0,
			"NaN":                    0,
			"1.2.3":                  0,
			" 7 ":                    7 * time.Second, //nolint:gocritic // the spaces are the case
			"4.0":                    4 * time.Second,
			"0.25":                   250 * time.Millisecond,
			"3601":                   time.Hour,
			strings.Repeat("9", 400): time.Hour,
			date(time.Minute):        time.Minute,
			date(48 * time.Hour):     time.Hour,
			date(-time.Minute):       0,
		} {
			if got := pause.RetryAfter(header, time.Hour); got != want {
				t.Errorf("%q: got %v, want %v", header, got, want)
			}
		}
	})
}

func FuzzRetryAfter(f *testing.F) {
	f.Add("4.0")
	f.Add("Sun, 06 Nov 2094 08:49:37 GMT")
	f.Fuzz(func(t *testing.T, header string) {
		if got := pause.RetryAfter(header, time.Hour); got < 0 || got > time.Hour {
			t.Errorf("got %v", got)
		}
	})
}
