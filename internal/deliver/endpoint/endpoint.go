// Package endpoint makes one signed request to a webhook's endpoint, and
// reports what came of it within fixed bounds of time and memory.
package endpoint

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/queue"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/webhooks"
)

const (
	maxKeptBytes   = 4 << 10  // of a response's body, and again of its headers
	maxHeaderBytes = 64 << 10 // beyond this, a response is a failure
	maxDrainBytes  = 64 << 10 // a longer body costs its connection instead of being read
	bodyPatience   = time.Second
)

var errTimeout = errors.New("timed out")

// Dialer connects to endpoints. Outside tests it is a *guard.Guard.
type Dialer interface {
	DialContext(plainHTTP bool) func(ctx context.Context, network, address string) (net.Conn, error)
}

// Client sends to endpoints that pass the guard. It follows no redirect, uses
// no proxy and decompresses nothing.
type Client struct{ secure, plain *http.Transport }

// NewClient returns a client. A nil tlsConfig trusts the system's authorities.
func NewClient(addresses Dialer, tlsConfig *tls.Config) *Client {
	transport := func(plainHTTP bool) *http.Transport {
		return &http.Transport{
			DialContext:            addresses.DialContext(plainHTTP),
			TLSClientConfig:        tlsConfig.Clone(),
			TLSHandshakeTimeout:    30 * time.Second,
			ForceAttemptHTTP2:      true,
			HTTP2:                  &http.HTTP2Config{SendPingTimeout: 15 * time.Second, MaxReceiveBufferPerStream: maxDrainBytes},
			DisableCompression:     true,
			MaxIdleConns:           2048,
			MaxIdleConnsPerHost:    2048,
			IdleConnTimeout:        30 * time.Second,
			MaxResponseHeaderBytes: maxHeaderBytes,
		}
	}
	return &Client{secure: transport(false), plain: transport(true)}
}

// Close closes idle connections.
func (c *Client) Close() {
	c.secure.CloseIdleConnections()
	c.plain.CloseIdleConnections()
}

// Endpoint is one revision of a webhook, ready to be sent to. It is safe for concurrent use.
type Endpoint struct {
	transport           *http.Transport
	url                 *url.URL
	webhookID           int64
	timeout             time.Duration
	custom              map[string]string
	signer, overlapping *webhooks.Signer
	overlapUntil        db.Time
}

// For prepares a webhook's endpoint.
func (c *Client) For(w *registry.Webhook) (*Endpoint, error) {
	address, err := url.Parse(w.Endpoint)
	if err != nil {
		return nil, fmt.Errorf("the stored endpoint of webhook %d is no URL", w.ID)
	}
	e := &Endpoint{
		transport: c.secure, url: address, webhookID: w.ID, timeout: w.Timeout(), custom: w.Headers,
		signer: webhooks.NewSigner(w.Signature, w.Secret),
	}
	if address.Scheme == "http" {
		e.transport = c.plain
	}
	if w.EarlierUntil > db.Now() {
		e.overlapping, e.overlapUntil = webhooks.NewSigner(w.Signature, w.Secret, w.EarlierSecret), w.EarlierUntil
	}
	return e, nil
}

// Message is the content of a request.
type Message struct {
	ID      string // the same on each attempt
	EventID string
	Body    []byte
}

// Answer is what came of a request.
type Answer struct {
	queue.Attempt
	RetryAfter time.Duration // as the endpoint asked; 0 if it did not
}

// Post sends a message once.
func (e *Endpoint) Post(ctx context.Context, message Message) Answer {
	started := time.Now()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	deadline := time.AfterFunc(e.timeout, func() { cancel(errTimeout) })
	defer deadline.Stop()

	request := e.request(ctx, message, started)
	answer := Answer{Attempt: queue.Attempt{StartedAt: db.At(started), RequestHeaders: formatHeaders(request.Header, e.custom)}}
	for name, value := range e.custom { // only now, to keep their values out of the log
		request.Header.Set(name, value)
	}
	response, err := e.transport.RoundTrip(request)
	switch {
	case err != nil && errors.Is(context.Cause(ctx), errTimeout):
		answer.Error = fmt.Sprintf("no answer within %v", e.timeout)
	case err != nil:
		answer.Error = clip(err.Error())
	default:
		// The status decides. A body that is slow, endless or cut short changes nothing.
		deadline.Reset(min(bodyPatience, e.timeout-time.Since(started)))
		answer.read(response)
		_ = response.Body.Close()
	}
	answer.DurationMS = time.Since(started).Milliseconds()
	return answer
}

var (
	contentType = []string{"application/json"}
	userAgent   = []string{"Sorohook"}
)

func (e *Endpoint) request(ctx context.Context, message Message, now time.Time) *http.Request {
	header := http.Header{"Content-Type": contentType, "User-Agent": userAgent}
	signer := e.signer
	if db.At(now) < e.overlapUntil {
		signer = e.overlapping
	}
	signer.Sign(header, webhooks.Message{ID: message.ID, WebhookID: e.webhookID, EventID: message.EventID, Time: now, Body: message.Body})
	request := http.Request{
		Method: http.MethodPost, URL: e.url, Header: header, ContentLength: int64(len(message.Body)),
		GetBody: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(message.Body)), nil },
	}
	request.Body, _ = request.GetBody()
	return request.WithContext(ctx)
}

func (a *Answer) read(response *http.Response) {
	a.StatusCode, a.ResponseHeaders = response.StatusCode, clip(formatHeaders(response.Header, nil))
	if response.StatusCode/100 != 2 {
		a.Error = fmt.Sprint("the endpoint answered ", response.StatusCode)
		if response.StatusCode/100 == 3 {
			a.Error += ", and redirects are not followed"
		}
		a.RetryAfter = parseRetryAfter(response.Header.Get("Retry-After"))
	}
	// After a 101 the body is the bare connection, which no deadline would interrupt.
	if response.Body != http.NoBody && response.StatusCode != http.StatusSwitchingProtocols {
		a.ResponseBody, _ = io.ReadAll(io.LimitReader(response.Body, maxKeptBytes))
		_, _ = io.CopyN(io.Discard, response.Body, maxDrainBytes)
	}
}

// clip makes an endpoint's text short and storable.
func clip(text string) string { return db.Text(text[:min(len(text), maxKeptBytes)]) }
