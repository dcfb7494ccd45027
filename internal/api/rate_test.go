package api

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestTheDefaultRequestLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits := newRateLimits(DefaultLimits().RequestsPerSecond, DefaultLimits().RequestBurst)
		expect := func(tenant string, want int) {
			t.Helper()
			allowed := 0
			for limits.take(tenant, 1) == nil {
				allowed++
			}
			if allowed != want {
				t.Errorf("%s was allowed %d requests, want %d", tenant, allowed, want)
			}
		}
		expect("shop", 2000)
		expect("bank", 2000)
		time.Sleep(time.Second)
		expect("shop", 500)
	})
}
