package endpoint

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint/guard"
)

// ParseProxy reads the URL of an HTTP proxy, or its host and port. Its error
// does not quote the text, which may hold a password.
func ParseProxy(text string) (*url.URL, error) {
	if !strings.Contains(text, "://") {
		text = "http://" + text
	}
	proxy, err := url.Parse(text)
	if err != nil || proxy.Scheme != "http" && proxy.Scheme != "https" || proxy.Hostname() == "" || len(proxy.RequestURI()) > 1 || proxy.Fragment != "" {
		return nil, errors.New("it must look like http://proxy:3128 or http://user:password@proxy:3128, with the password percent-encoded")
	}
	return proxy, nil
}

// NewProxiedClient returns a client that sends everything through an HTTP
// proxy. The guard judges each endpoint's name first, and never the proxy.
func NewProxiedClient(proxy *url.URL, addresses *guard.Guard, tlsConfig *tls.Config) *Client {
	return newClient(tlsConfig, func(transport *http.Transport, plainHTTP bool) {
		transport.DialContext = (&net.Dialer{Timeout: 30 * time.Second}).DialContext
		transport.Proxy = func(request *http.Request) (*url.URL, error) {
			return proxy, addresses.CheckName(request.Context(), request.URL.Hostname(), plainHTTP)
		}
		transport.OnProxyConnectResponse = func(_ context.Context, _ *url.URL, _ *http.Request, response *http.Response) error {
			if response.StatusCode != http.StatusOK {
				return refusedByProxy(response)
			}
			return nil
		}
	})
}

func refusedByProxy(response *http.Response) error {
	return fmt.Errorf("the egress proxy answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
}
