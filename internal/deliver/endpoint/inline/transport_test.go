//go:build unix

package inline

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func newTransport(t *testing.T, server *httptest.Server) *Transport {
	trust := new(tls.Config)
	if server.TLS != nil {
		trust = server.Client().Transport.(*http.Transport).TLSClientConfig
	}
	transport := New(&http.Transport{
		DialContext: new(net.Dialer).DialContext, TLSClientConfig: trust, TLSHandshakeTimeout: time.Minute,
		MaxIdleConns: 2, IdleConnTimeout: time.Hour, MaxResponseHeaderBytes: 1 << 10, DisableCompression: true,
	})
	transport.noHTTP2.Add(strings.TrimPrefix(server.URL, "https://"), struct{}{})
	t.Cleanup(transport.CloseIdleConnections)
	return transport
}

func post(ctx context.Context, transport http.RoundTripper, url string, header http.Header) (string, error) {
	request, _ := http.NewRequestWithContext(ctx, http.MethodPost, url, strings.NewReader("{}"))
	request.Header = header
	response, err := transport.RoundTrip(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return fmt.Sprint(response.StatusCode, " ", string(text)), err
}

func eachScheme(t *testing.T, test func(t *testing.T, serve func(http.HandlerFunc) *httptest.Server)) {
	for scheme, start := range map[string]func(http.Handler) *httptest.Server{"http": httptest.NewServer, "https": httptest.NewTLSServer} {
		t.Run(scheme, func(t *testing.T) {
			test(t, func(handler http.HandlerFunc) *httptest.Server {
				server := start(handler)
				t.Cleanup(server.Close)
				return server
			})
		})
	}
}

func TestAServerSeesWhatNetHTTPWouldSend(t *testing.T) {
	eachScheme(t, func(t *testing.T, serve func(http.HandlerFunc) *httptest.Server) {
		server := serve(func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			fmt.Fprintln(w, r.Method, r.RequestURI, r.Proto, r.Host, r.Header, string(body))
		})
		transport := newTransport(t, server)
		for _, path := range []string{"", "/a%2Fb/köln?x=1&y=%20#z", "//a?", "/?a b"} {
			for _, value := range []string{"", "a\tü", "a\r\nX-Forged: 1"} {
				header := http.Header{"User-Agent": {"test"}, "X-Key": {value, "second"}}
				got, err := post(t.Context(), transport, server.URL+path, header)
				want, wantErr := post(t.Context(), transport.general, server.URL+path, header)
				if got != want || (err == nil) != (wantErr == nil) {
					t.Errorf("got %q and %v, want %q and %v", got, err, want, wantErr)
				}
			}
		}
	})
}

// A stray 200 that passed for the next answer would lose a payment.
func TestOnlyASilentConnectionIsUsedAgain(t *testing.T) {
	const answer, stray = "HTTP/1.1 204 \r\n\r\n", "HTTP/1.1 200 \r\nContent-Length: 0\r\n\r\n"
	say := func(texts ...string) func(net.Conn) {
		return func(c net.Conn) {
			for _, text := range texts {
				_, _ = io.WriteString(c, text)
			}
		}
	}
	for name, test := range map[string]struct{ atOnce, later func(net.Conn) }{
		"more in the same write": {say(answer + stray), nil},
		"more in the next write": {say(answer, stray), nil},
		"more when idle":         {say(answer), say(stray)},
		"closed when idle":       {say(answer), func(c net.Conn) { _ = c.Close() }},
		"asked to close":         {say("HTTP/1.1 204 \r\nConnection: close\r\n\r\n"), nil},
	} {
		t.Run(name, func(t *testing.T) {
			eachScheme(t, func(t *testing.T, serve func(http.HandlerFunc) *httptest.Server) {
				var served atomic.Bool
				first := make(chan net.Conn, 1)
				server := serve(func(w http.ResponseWriter, r *http.Request) {
					if _, _ = io.Copy(io.Discard, r.Body); served.Swap(true) {
						w.WriteHeader(http.StatusTeapot)
						return
					}
					c, _, _ := http.NewResponseController(w).Hijack()
					test.atOnce(c)
					first <- c
				})
				transport := newTransport(t, server)
				if got, err := post(t.Context(), transport, server.URL, http.Header{}); got != "204 " {
					t.Fatal(got, err)
				}
				c := <-first
				defer c.Close()
				if test.later != nil {
					test.later(c)
				}
				if got, err := post(t.Context(), transport, server.URL, http.Header{}); got != "418 " {
					t.Errorf("the second answer is %q, with the error %v", got, err)
				}
			})
		})
	}
}

func TestAConnectionIsKeptAlive(t *testing.T) {
	eachScheme(t, func(t *testing.T, serve func(http.HandlerFunc) *httptest.Server) {
		server := serve(func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.WriteString(w, r.RemoteAddr)
			_ = http.NewResponseController(w).Flush() // which makes it chunked
		})
		transport := newTransport(t, server)
		first, _ := post(t.Context(), transport, server.URL, http.Header{})
		if second, err := post(t.Context(), transport, server.URL, http.Header{}); err != nil || second != first || transport.idle.all.Len() != 1 {
			t.Errorf("came from %q, and then from %q, with the error %v", first, second, err)
		}
	})
}

func TestCancellingEndsTheWait(t *testing.T) {
	eachScheme(t, func(t *testing.T, serve func(http.HandlerFunc) *httptest.Server) {
		ctx, cancel := context.WithCancel(t.Context())
		server := serve(func(_ http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body)
			cancel()
			<-r.Context().Done()
		})
		if _, err := post(ctx, newTransport(t, server), server.URL, http.Header{}); !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	})
}

func TestAKnownHostStillNeedsItsCertificate(t *testing.T) {
	server := httptest.NewTLSServer(http.NotFoundHandler())
	defer server.Close()
	transport := newTransport(t, server)
	transport.tls.RootCAs = nil
	if _, err := post(t.Context(), transport, server.URL, http.Header{}); !strings.Contains(fmt.Sprint(err), "certificate") {
		t.Error(err)
	}
}

// recording is a connection whose server has said all that it will.
type recording struct {
	net.Conn
	said io.Reader
}

func (r recording) Read(into []byte) (int, error) { return r.said.Read(into) }
func (recording) Write(text []byte) (int, error)  { return len(text), nil }
func (recording) Close() error                    { return nil }

func FuzzAnswer(f *testing.F) {
	f.Add([]byte("HTTP/1.1 103 \r\n\r\nHTTP/1.1 200 \r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\n\r\n"))
	f.Add([]byte("HTTP/1.1 200 \r\nContent-Length: 9\r\n\r\npart"))
	f.Add(bytes.Repeat([]byte("HTTP/1.1 100 \r\n\r\n"), 99))
	f.Fuzz(func(t *testing.T, said []byte) {
		transport := newTransport(t, new(httptest.Server))
		transport.general.DialContext = func(context.Context, string, string) (net.Conn, error) {
			return recording{said: bytes.NewReader(said)}, nil
		}
		if _, err := post(t.Context(), transport, "http://127.0.0.1", http.Header{}); err != nil && transport.idle.all.Len() > 0 {
			t.Errorf("the connection is kept after %v", err)
		}
	})
}
