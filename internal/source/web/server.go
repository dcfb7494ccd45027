// Package web makes HTTP requests to one ledger source: at a pace that it
// accepts, within time limits, and with its credentials kept out of errors.
package web

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
	"github.com/sorohook/sorohook/internal/source/backend"
)

const (
	answerTimeout = 15 * time.Second // for an answer to begin
	bodyTimeout   = 30 * time.Second // for each ledger of an answer, or each MiB of other content
	maxRedirects  = 5
	// maxRetryAfter keeps one wild header from silencing a source for days.
	maxRetryAfter = 10 * time.Minute
)

// NewTransport returns one that accepts gzip and honours proxy settings.
func NewTransport() *http.Transport {
	return &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		ForceAttemptHTTP2:   true,
		MaxIdleConnsPerHost: 32, // a lake is read over many at once
		IdleConnTimeout:     time.Minute,
		TLSHandshakeTimeout: answerTimeout,
		// Without pings, every retry would reuse an HTTP/2 connection that has died.
		HTTP2: &http.HTTP2Config{SendPingTimeout: answerTimeout},
	}
}

// Server is one source's URL. It is safe for concurrent use.
type Server struct {
	address
	Pacer
	client *http.Client
}

// NewServer checks a URL. Those of the headers that are for its host go with each request.
func NewServer(url string, headers Headers, transport http.RoundTripper) (*Server, error) {
	address, err := parseAddress(url, headers)
	if err != nil {
		return nil, err
	}
	return &Server{address: address, client: &http.Client{
		Transport:     headerAdder{address.url, headers.of(address.url), transport},
		CheckRedirect: checkRedirect,
	}}, nil
}

func checkRedirect(next *http.Request, earlier []*http.Request) error {
	switch first := earlier[0]; {
	case len(earlier) > maxRedirects:
		return errors.New("too many redirects")
	case first.URL.Scheme == "https" && next.URL.Scheme != "https":
		return errors.New("it redirects out of TLS, where ledgers could be forged on their way")
	case next.Method != first.Method: // after a 301 or a 302, net/http drops the call
		return fmt.Errorf("it has moved to an address at %s://%s; give that one", next.URL.Scheme, next.URL.Host)
	}
	next.Header.Del("Referer") // It would carry a key in the URL to another host.
	return nil
}

// Request returns the body of a 200 answer; any other is a *StatusError. The
// path, if any, lies below the source's URL, and the payload, if any, is JSON.
func (s *Server) Request(ctx context.Context, method, path string, payload []byte) (*Body, error) {
	if !s.await(ctx) {
		return nil, context.Cause(ctx)
	}
	target := s.url
	if path != "" {
		target = target.JoinPath(path)
	}
	ctx, cancel := context.WithCancel(ctx)
	request, err := http.NewRequestWithContext(ctx, method, target.String(), bytes.NewReader(payload))
	if err != nil {
		cancel()
		return nil, s.Redact(err)
	}
	request.Header.Set("User-Agent", "Sorohook")
	if payload != nil {
		request.Header.Set("Content-Type", "application/json")
		// Every call can be repeated safely. This entry, which is not sent, lets net/http
		// repeat one that met a connection which the server had just closed.
		request.Header["Idempotency-Key"] = nil
	}

	watchdog := time.AfterFunc(answerTimeout, cancel)
	response, err := s.client.Do(request) //nolint:bodyclose // Body closes it.
	inTime := watchdog.Stop()
	if err != nil {
		cancel()
		if !inTime {
			return nil, fmt.Errorf("no answer within %v", answerTimeout)
		}
		return nil, s.Redact(err)
	}
	body := &Body{content: response.Body, from: s.address, watchdog: watchdog, cancel: cancel}
	if response.StatusCode == http.StatusTooManyRequests {
		s.SlowDown()
	}
	if response.StatusCode != http.StatusOK {
		return nil, &StatusError{response.StatusCode, pause.RetryAfter(response.Header.Get("Retry-After"), maxRetryAfter), body.Drain()}
	}
	return body, nil
}

// StatusError is an HTTP answer other than 200.
type StatusError struct {
	Code       int
	RetryAfter time.Duration
	Body       []byte // its start, which may repeat credentials
}

func (e *StatusError) Error() string {
	return fmt.Sprintf("HTTP %d %s", e.Code, cmp.Or(http.StatusText(e.Code), "(unknown status)"))
}

// Is makes a 429 match [backend.ErrThrottled].
func (e *StatusError) Is(target error) bool {
	return target == backend.ErrThrottled && e.Code == http.StatusTooManyRequests
}
