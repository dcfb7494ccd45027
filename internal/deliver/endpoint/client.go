// Package endpoint makes one signed request to a webhook's endpoint, and
// reports what came of it within fixed bounds of time and memory.
package endpoint

import (
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint/inline"
)

// maxIdle bounds each of a node's pools of kept-alive connections. One host may
// have them all: four webhooks at their greatest concurrency never reconnect.
const maxIdle = 2048

// Dialer connects to endpoints. Outside tests it is a *guard.Guard.
type Dialer interface {
	DialContext(plainHTTP bool) func(ctx context.Context, network, address string) (net.Conn, error)
}

// Client sends to endpoints that pass the guard. It follows no redirect,
// decompresses nothing, and takes no proxy from the environment.
type Client struct{ secure, plain route }

// route carries the requests of one scheme.
type route struct {
	pooled *inline.Transport
	fresh  *http.Transport // HTTP/1.1, on a new connection for each request
}

// NewClient returns a client that connects to endpoints itself. A nil tlsConfig trusts the system's authorities.
func NewClient(addresses Dialer, tlsConfig *tls.Config) *Client {
	return newClient(tlsConfig, func(transport *http.Transport, plainHTTP bool) {
		transport.DialContext = addresses.DialContext(plainHTTP)
	})
}

func newClient(tlsConfig *tls.Config, connect func(transport *http.Transport, plainHTTP bool)) *Client {
	newRoute := func(plainHTTP bool) route {
		pooled, fresh := newTransport(tlsConfig), newTransport(tlsConfig)
		pooled.Protocols.SetHTTP2(true)
		fresh.DisableKeepAlives = true
		connect(pooled, plainHTTP)
		connect(fresh, plainHTTP)
		return route{pooled: inline.New(pooled), fresh: fresh}
	}
	return &Client{secure: newRoute(false), plain: newRoute(true)}
}

func newTransport(tlsConfig *tls.Config) *http.Transport {
	protocols := new(http.Protocols)
	protocols.SetHTTP1(true)
	return &http.Transport{
		Protocols:              protocols,
		TLSClientConfig:        likeABrowser(tlsConfig),
		TLSHandshakeTimeout:    30 * time.Second,
		HTTP2:                  &http.HTTP2Config{SendPingTimeout: 15 * time.Second, MaxReceiveBufferPerStream: maxDrainBytes},
		DisableCompression:     true,
		MaxIdleConns:           maxIdle,
		MaxIdleConnsPerHost:    maxIdle,
		IdleConnTimeout:        30 * time.Second,
		MaxResponseHeaderBytes: maxHeaderBytes,
	}
}

// likeABrowser accepts two things that browsers do and Go by default does not:
// renegotiation, by which IIS and Apache ask for an optional client certificate,
// and as a last choice the RSA key exchange of older load balancers.
func likeABrowser(base *tls.Config) *tls.Config {
	config := cmp.Or(base.Clone(), new(tls.Config))
	config.NextProtos = nil // the transport names its own
	config.Renegotiation = tls.RenegotiateFreelyAsClient
	config.CipherSuites = []uint16{tls.TLS_RSA_WITH_AES_128_GCM_SHA256, tls.TLS_RSA_WITH_AES_256_GCM_SHA384}
	for _, suite := range tls.CipherSuites() {
		config.CipherSuites = append(config.CipherSuites, suite.ID)
	}
	return config
}

// Close closes idle connections.
func (c *Client) Close() {
	c.secure.pooled.CloseIdleConnections()
	c.plain.pooled.CloseIdleConnections()
}
