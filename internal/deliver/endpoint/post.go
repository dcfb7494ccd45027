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
	"strings"
	"time"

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

// Target says where a webhook's requests go and how they are signed.
type Target struct {
	WebhookID     int64
	URL           string
	Timeout       time.Duration // of one whole attempt
	Scheme        webhooks.Scheme
	Secret        string
	EarlierSecret string // signs too, before EarlierUntil
	EarlierUntil  time.Time
	Headers       map[string]string // their values are never logged
}

// Endpoint is one revision of a webhook, ready to be sent to. It is safe for concurrent use.
type Endpoint struct {
	transport           *http.Transport
	url                 *url.URL
	webhookID           int64
	timeout             time.Duration
	custom              map[string]string
	signer, overlapping *webhooks.Signer
	overlapUntil        time.Time
}

// For prepares a webhook's endpoint.
func (c *Client) For(target Target) (*Endpoint, error) {
	address, err := url.Parse(target.URL)
	if err != nil {
		return nil, fmt.Errorf("the stored endpoint of webhook %d is no URL", target.WebhookID)
	}
	e := &Endpoint{
		transport: c.secure, url: address, webhookID: target.WebhookID, timeout: target.Timeout, custom: target.Headers,
		signer: webhooks.NewSigner(target.Scheme, target.Secret),
	}
	if address.Scheme == "http" {
		e.transport = c.plain
	}
	if time.Now().Before(target.EarlierUntil) {
		e.overlapping, e.overlapUntil = webhooks.NewSigner(target.Scheme, target.Secret, target.EarlierSecret), target.EarlierUntil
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
	StartedAt       time.Time
	Duration        time.Duration
	StatusCode      int    // 0 if nothing answered
	Err             error  // nil on success; its text is short and valid UTF-8
	RequestHeaders  string // a "Name: value" line for each, in a fixed order
	ResponseHeaders string // likewise
	ResponseBody    []byte
	RetryAfter      time.Duration // as the endpoint asked; 0 if it did not
}

// Post sends a message once.
func (e *Endpoint) Post(ctx context.Context, message Message) Answer {
	started := time.Now()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	deadline := time.AfterFunc(e.timeout, func() { cancel(errTimeout) })
	defer deadline.Stop()

	request := e.request(ctx, message, started)
	answer := Answer{StartedAt: started, RequestHeaders: formatHeaders(request.Header, e.custom)}
	for name, value := range e.custom { // only now, to keep their values out of the log
		request.Header.Set(name, value)
	}
	response, err := e.transport.RoundTrip(request)
	switch {
	case err != nil && errors.Is(context.Cause(ctx), errTimeout):
		answer.Err = fmt.Errorf("no answer within %v", e.timeout)
	case err != nil:
		answer.Err = errors.New(clip(err.Error()))
	default:
		// The status decides. A body that is slow, endless or cut short changes nothing.
		deadline.Reset(min(bodyPatience, e.timeout-time.Since(started)))
		answer.read(response)
		_ = response.Body.Close()
	}
	answer.Duration = time.Since(started)
	return answer
}

var (
	contentType = []string{"application/json"}
	userAgent   = []string{"Sorohook"}
)

func (e *Endpoint) request(ctx context.Context, message Message, now time.Time) *http.Request {
	header := http.Header{"Content-Type": contentType, "User-Agent": userAgent}
	signer := e.signer
	if now.Before(e.overlapUntil) {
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
		a.Err = fmt.Errorf("the endpoint answered %d", response.StatusCode)
		if response.StatusCode/100 == 3 {
			a.Err = fmt.Errorf("%w, and redirects are not followed", a.Err)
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
func clip(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text[:min(len(text), maxKeptBytes)], "\uFFFD"), "\x00", "\uFFFD")
}
