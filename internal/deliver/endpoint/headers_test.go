package endpoint

import (
	"net/http"
	"testing"
	"testing/synctest"
	"time"
)

func TestRetryAfter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		in := func(wait time.Duration) string { return time.Now().Add(wait).UTC().Format(http.TimeFormat) }
		for value, want := range map[string]time.Duration{
			"": 0, "soon": 0, "-1": 0, in(-time.Minute): 0,
			"3599": 3599 * time.Second, in(3599 * time.Second): 3599 * time.Second,
			"3601": time.Hour, in(3601 * time.Second): time.Hour, "99999999999999999999": time.Hour,
		} {
			if got := parseRetryAfter(value); got != want {
				t.Errorf("%q gives %v, want %v", value, got, want)
			}
		}
	})
}
