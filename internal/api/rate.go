package api

import (
	"fmt"
	"time"

	"github.com/danielgtaylor/huma/v2"
	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"
)

// trackedTenants bounds memory. A tenant that drops out has been quiet, and starts with a full burst.
const trackedTenants = 10_000

// rateLimits bounds how often each tenant calls.
type rateLimits struct {
	perSecond, burst int
	byTenant         *lru.Cache[string, *rate.Limiter]
}

func newRateLimits(perSecond, burst int) *rateLimits {
	cache, _ := lru.New[string, *rate.Limiter](trackedTenants) // fails only for a size below 1
	return &rateLimits{perSecond, burst, cache}
}

func (r *rateLimits) take(tenant string, requests int) error {
	if requests == 0 || r.of(tenant).AllowN(time.Now(), requests) {
		return nil
	}
	return huma.Error429TooManyRequests(fmt.Sprintf("a tenant may make %d requests a second, in bursts of %d", r.perSecond, r.burst))
}

func (r *rateLimits) of(tenant string) *rate.Limiter {
	if limiter, ok := r.byTenant.Get(tenant); ok {
		return limiter
	}
	fresh := rate.NewLimiter(rate.Limit(r.perSecond), r.burst)
	if earlier, lostRace, _ := r.byTenant.PeekOrAdd(tenant, fresh); lostRace {
		return earlier
	}
	return fresh
}
