// Package inline makes small HTTP/1.1 requests on the caller's goroutine.
//
// An http.Transport passes each request through two more goroutines, which
// costs about as much as the request itself. It needs them to hear an answer
// while it is still writing, and to watch idle connections. A small request is
// written at once, and a connection can be looked at when it is needed.
// Answers are still parsed by net/http.
package inline

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"
)

const (
	// maxBody fits a socket's buffer, so writing it never waits for the server.
	maxBody = 8 << 10

	maxKnownHosts = 4096
)

// Transport is an http.RoundTripper for one scheme.
type Transport struct {
	general *http.Transport
	tls     *tls.Config
	idle    pool
	noHTTP2 *lru.Cache[string, struct{}] // hosts that were offered it
}

// New returns a Transport with the dialer, the TLS settings and the limits of
// general, which must all be set. It leaves to general what it cannot do as
// well: a large body, a proxy, and a host that may speak HTTP/2.
func New(general *http.Transport) *Transport {
	t := &Transport{general: general, tls: general.TLSClientConfig.Clone()}
	t.idle = pool{limit: general.MaxIdleConns, lifetime: general.IdleConnTimeout, byHost: map[string][]*connection{}}
	t.noHTTP2, _ = lru.New[string, struct{}](maxKnownHosts) // fails only for a size below 1
	return t
}

// RoundTrip never sends a request twice. Of an httptrace.ClientTrace, it calls GotConn and GotFirstResponseByte.
func (t *Transport) RoundTrip(request *http.Request) (*http.Response, error) {
	ctx, host := request.Context(), request.URL.Host
	if !canPeek || t.general.Proxy != nil || !isSimple(request) {
		return t.general.RoundTrip(request)
	}
	if request.URL.Scheme == "https" && !t.noHTTP2.Contains(host) {
		response, err := t.general.RoundTrip(request)
		if err == nil && response.ProtoMajor == 1 {
			t.noHTTP2.Add(host, struct{}{})
		}
		return response, err
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	c, reused := t.idle.take(host)
	if !reused {
		stream, err := t.connectAside(ctx, request.URL)
		if err != nil {
			return nil, err
		}
		c = newConnection(stream, host, &t.idle)
	}
	if trace := httptrace.ContextClientTrace(ctx); trace != nil && trace.GotConn != nil {
		trace.GotConn(httptrace.GotConnInfo{Conn: c.stream, Reused: reused})
	}
	return c.exchange(request, t.general.MaxResponseHeaderBytes)
}

// isSimple reports whether a request has a small body, and a URL that is sent as it is spelled.
func isSimple(request *http.Request) bool {
	needsCare := func(r rune) bool { return r <= ' ' || r > '~' }
	return 0 < request.ContentLength && request.ContentLength <= maxBody && !strings.Contains(request.URL.Host, "%") &&
		!strings.ContainsFunc(request.URL.Host, needsCare) && !strings.ContainsFunc(request.URL.RawQuery, needsCare)
}

// connectAside keeps the deep stack of a handshake off a goroutine that may then wait a minute for its answer.
func (t *Transport) connectAside(ctx context.Context, address *url.URL) (net.Conn, error) {
	type outcome struct {
		stream net.Conn
		err    error
	}
	done := make(chan outcome)
	go func() {
		stream, err := t.connect(ctx, address)
		select {
		case done <- outcome{stream, err}:
		case <-ctx.Done():
			if err == nil {
				_ = stream.Close()
			}
		}
	}()
	select {
	case got := <-done:
		return got.stream, got.err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (t *Transport) connect(ctx context.Context, address *url.URL) (net.Conn, error) {
	port := address.Port()
	if port == "" {
		port = map[string]string{"http": "80", "https": "443"}[address.Scheme]
	}
	socket, err := t.general.DialContext(ctx, "tcp", net.JoinHostPort(address.Hostname(), port))
	if err != nil || address.Scheme == "http" {
		return socket, err
	}
	config := t.tls.Clone()
	if config.ServerName == "" {
		config.ServerName = address.Hostname()
	}
	ctx, cancel := context.WithTimeout(ctx, t.general.TLSHandshakeTimeout)
	defer cancel()
	secure := tls.Client(socket, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		_ = socket.Close()
		return nil, fmt.Errorf("TLS handshake: %w", err)
	}
	return secure, nil
}

// CloseIdleConnections closes general's too.
func (t *Transport) CloseIdleConnections() {
	t.idle.closeAll()
	t.general.CloseIdleConnections()
}
