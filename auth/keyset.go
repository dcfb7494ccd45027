package auth

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/time/rate"
)

const (
	// refreshInterval bounds how long a key that was withdrawn still works.
	refreshInterval = 10 * time.Minute
	// Anyone can present an unknown key, so the fetches that causes are rationed.
	demandInterval = 10 * time.Second
	demandBurst    = 3

	fetchTimeout = 10 * time.Second
	// maxKeyWait is the longest that a request waits for a fetch, which goes on.
	maxKeyWait   = 2 * time.Second
	maxRedirects = 5
)

var errUnknownKey = errors.New("the token is signed with a key that is not known to be the identity provider's")

// keySet holds an identity provider's keys. The start never waits for them, and
// a request that arrives with a new key waits while that key is on its way.
type keySet struct {
	url     string
	client  *http.Client
	demands chan struct{}
	ration  *rate.Limiter

	mu      sync.Mutex
	keys    []signingKey
	fetched chan struct{} // closed when the fetch in hand ends; nil if there is none
}

func newKeySet(url string) *keySet {
	return &keySet{
		url:     url,
		client:  &http.Client{CheckRedirect: checkRedirect},
		demands: make(chan struct{}, 1),
		ration:  rate.NewLimiter(rate.Every(demandInterval), demandBurst),
		fetched: make(chan struct{}),
	}
}

// keepFresh fetches the keys now, at every interval and on demand, until ctx ends.
func (s *keySet) keepFresh(ctx context.Context) {
	for ctx.Err() == nil {
		s.refresh(ctx)
		select {
		case <-ctx.Done():
		case <-s.demands:
		case <-time.After(refreshInterval):
		}
	}
}

// refresh leaves the keys from before in use if the fetch fails.
func (s *keySet) refresh(ctx context.Context) {
	keys, err := fetchKeys(ctx, s.client, s.url)
	if err != nil && ctx.Err() == nil {
		slog.WarnContext(ctx, "cannot fetch the identity provider's keys", "error", err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil {
		s.keys = keys
	}
	if s.fetched != nil {
		close(s.fetched)
		s.fetched = nil
	}
}

// find returns the keys to check a token with.
func (s *keySet) find(ctx context.Context, token *jwt.Token) (jwt.VerificationKeySet, error) {
	if keys, err := s.lookUp(token); err == nil {
		return keys, nil
	}
	s.awaitNewer(ctx)
	return s.lookUp(token)
}

// awaitNewer reports whether a fetch has been made and has ended.
func (s *keySet) awaitNewer(ctx context.Context) bool {
	if fetched := s.demand(); fetched != nil {
		select {
		case <-fetched:
			return true
		case <-ctx.Done():
		case <-time.After(maxKeyWait):
		}
	}
	return false
}

func (s *keySet) lookUp(token *jwt.Token) (jwt.VerificationKeySet, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var fitting jwt.VerificationKeySet
	for _, key := range s.keys {
		if key.fits(token) {
			fitting.Keys = append(fitting.Keys, key.public)
		}
	}
	if fitting.Keys == nil {
		return fitting, errUnknownKey
	}
	return fitting, nil
}

// demand asks for a fetch, or joins the one in hand, and returns a channel that
// is closed when it ends. It returns nil if the ration is spent.
func (s *keySet) demand() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.fetched == nil && s.ration.Allow() {
		s.fetched = make(chan struct{})
		select {
		case s.demands <- struct{}{}:
		default:
		}
	}
	return s.fetched
}

// checkJWKSURL insists on TLS, since whoever can change the keys on their way
// can make tokens for any tenant.
func checkJWKSURL(raw string) error {
	parsed, err := url.Parse(raw)
	if err != nil || parsed.Hostname() == "" {
		return errors.New("the JWKS URL is not a URL")
	}
	address, _ := netip.ParseAddr(parsed.Hostname())
	isLoopback := address.IsLoopback() || strings.EqualFold(parsed.Hostname(), "localhost")
	if parsed.Scheme == "https" || parsed.Scheme == "http" && isLoopback {
		return nil
	}
	return errors.New("the JWKS URL must be https, unless it is on loopback")
}

func checkRedirect(request *http.Request, earlier []*http.Request) error {
	if len(earlier) > maxRedirects {
		return errors.New("too many redirects")
	}
	return checkJWKSURL(request.URL.String())
}
