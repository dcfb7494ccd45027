package auth

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

func TestClocksMayDifferByAMinute(t *testing.T) {
	key := newProviderKey("one")
	synctest.Test(t, func(t *testing.T) {
		// Under a context that has ended it fetches nothing, so keys that need no socket can take their place.
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		verifier := must(NewVerifier(ended, Config{Key: serverKey, JWKSURL: "http://127.0.0.1/keys", Issuer: issuer, Audience: audience}))
		verifier.providerKeys = (&keyServer{keys: []providerKey{key}}).keySet(t)
		for _, test := range []struct {
			token          func(jwt.MapClaims) string
			claim, refusal string
			inside, beyond time.Duration
		}{
			{ownToken, "iat", "future", 60 * time.Second, 61 * time.Second},
			{key.token, "iat", "future", 60 * time.Second, 61 * time.Second},
			{key.token, "nbf", "not valid yet", 60 * time.Second, 61 * time.Second},
			{key.token, "exp", "expired", -59 * time.Second, -60 * time.Second},
		} {
			expect(t, verifier, test.token(jwt.MapClaims{test.claim: fromNow(test.inside)}), "")
			expect(t, verifier, test.token(jwt.MapClaims{test.claim: fromNow(test.beyond)}), test.refusal)
		}
	})
}

func TestWithdrawnKeyStopsWorkingAfterTenMinutes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		provider := &keyServer{keys: []providerKey{newProviderKey("old")}}
		keys := provider.keySet(t)
		synctest.Wait()
		provider.publish(newProviderKey("next"))
		time.Sleep(10*time.Minute - time.Millisecond)
		before := knows(t, keys, "old")
		time.Sleep(2 * time.Millisecond)
		if after := knows(t, keys, "old"); !before || after {
			t.Errorf("the key is known just before: %t, and just after: %t", before, after)
		}
	})
}

func TestUnknownKeysAreRationed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		provider := &keyServer{keys: []providerKey{newProviderKey("old")}}
		keys := provider.keySet(t)
		synctest.Wait()
		for _, step := range []struct {
			wait    time.Duration
			fetches int
		}{{0, 3}, {10*time.Second - time.Millisecond, 0}, {2 * time.Millisecond, 1}, {time.Minute, 3}} {
			time.Sleep(step.wait)
			before := provider.fetches
			for n := range 10 {
				knows(t, keys, fmt.Sprint(n))
			}
			if got := provider.fetches - before; got != step.fetches {
				t.Errorf("after another %v there were %d fetches, want %d", step.wait, got, step.fetches)
			}
		}
	})
}

func TestSlowFetchOfKeys(t *testing.T) {
	for _, test := range []struct {
		delay               time.Duration
		forTheRequest, ever bool
	}{
		{2*time.Second - time.Millisecond, true, true},
		{2*time.Second + time.Millisecond, false, true},
		{10*time.Second - time.Millisecond, false, true},
		{10*time.Second + time.Millisecond, false, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			keys := (&keyServer{keys: []providerKey{newProviderKey("one")}, delay: test.delay}).keySet(t)
			forTheRequest := knows(t, keys, "one")
			time.Sleep(time.Minute)
			if ever := knows(t, keys, "one"); forTheRequest != test.forTheRequest || ever != test.ever {
				t.Errorf("a fetch of %v serves the request: %t, and a later one: %t", test.delay, forTheRequest, ever)
			}
		})
	}
}

func TestAFetchOfKeysFollowsFiveRedirects(t *testing.T) {
	routes := http.NewServeMux()
	routes.Handle("/0", &keyServer{keys: []providerKey{newProviderKey("one")}})
	for n := range 6 {
		routes.Handle(fmt.Sprint("/", n+1), http.RedirectHandler(fmt.Sprint("/", n), http.StatusFound))
	}
	server := httptest.NewServer(routes)
	defer server.Close()
	for redirects, followed := range map[int]bool{5: true, 6: false} {
		if _, err := fetchKeys(t.Context(), newKeySet("").client, fmt.Sprint(server.URL, "/", redirects)); (err == nil) != followed {
			t.Errorf("%d redirects: got %v", redirects, err)
		}
	}
}
