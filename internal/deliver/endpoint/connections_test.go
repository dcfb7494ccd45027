package endpoint

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
)

type (
	connectionKey struct{}
	connection    struct {
		net.Conn
		requests atomic.Int32
	}
)

// serveConnections starts a server whose handler knows each request's connection, and how many came on it before.
func serveConnections(t *testing.T, h2 bool, handle func(w http.ResponseWriter, c net.Conn, earlier int32)) *Endpoint {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Webhook-Id") == "first" {
			return
		}
		if body, _ := io.ReadAll(r.Body); string(body) != "{}" || r.Header.Get("Webhook-Id") != message.ID {
			t.Errorf("got %q with %v", body, r.Header)
		}
		c := r.Context().Value(connectionKey{}).(*connection)
		handle(w, c.Conn, c.requests.Add(1)-1)
	}))
	server.Config.ConnContext = func(ctx context.Context, c net.Conn) context.Context {
		return context.WithValue(ctx, connectionKey{}, &connection{Conn: c})
	}
	server.EnableHTTP2 = h2
	server.StartTLS()
	t.Cleanup(server.Close)
	// The first request to a host learns its protocol, on a connection that later ones may not use.
	target := prepare(t, server.URL, trustOf(server), Target{})
	target.Post(t.Context(), Message{ID: "first", Body: message.Body})
	target.pooled.CloseIdleConnections()
	return target
}

func trustOf(server *httptest.Server) *tls.Config {
	return server.Client().Transport.(*http.Transport).TLSClientConfig
}

func TestAKeptAliveConnectionThatCloses(t *testing.T) {
	for name, test := range map[string]struct {
		h2        bool
		lastWords string
		resent    bool
	}{
		"in silence":           {resent: true},
		"over HTTP/2":          {h2: true, resent: true},
		"with a 408":           {lastWords: "HTTP/1.1 408 \r\nConnection: close\r\n\r\n", resent: true},
		"with a failure":       {lastWords: "HTTP/1.1 500 \r\nConnection: close\r\n\r\n"},
		"amid a broken answer": {lastWords: "HTTP/1.1 2"},
	} {
		t.Run(name, func(t *testing.T) {
			target := serveConnections(t, test.h2, func(_ http.ResponseWriter, c net.Conn, earlier int32) {
				if earlier > 0 {
					_, _ = io.WriteString(c, test.lastWords)
					_ = c.Close()
				}
			})
			first, second := target.Post(t.Context(), message), target.Post(t.Context(), message)
			if first.Err != nil || (second.Err == nil) != test.resent {
				t.Errorf("got %v, and then %v", first.Err, second.Err)
			}
		})
	}
}

func TestARequestThatCrashesItsReceiverArrivesTwiceAtMost(t *testing.T) {
	const idle = 5
	var arrived atomic.Int32
	var together, posts sync.WaitGroup
	together.Add(idle)
	target := serveConnections(t, false, func(_ http.ResponseWriter, c net.Conn, _ int32) {
		if arrived.Add(1) > idle {
			_ = c.Close()
			return
		}
		together.Done()
		together.Wait()
	})
	for range idle {
		posts.Go(func() { target.Post(t.Context(), message) })
	}
	posts.Wait()
	if answer := target.Post(t.Context(), message); answer.Err == nil || arrived.Load() != idle+2 {
		t.Errorf("it arrived %d times, with the error %v", arrived.Load()-idle, answer.Err)
	}
	target.pooled.CloseIdleConnections()
	if target.Post(t.Context(), message); arrived.Load() != idle+3 {
		t.Errorf("on a new connection it arrived %d times", arrived.Load()-idle-2)
	}
}

// serveFrames starts a server that answers each HTTP/2 request with frames of its own, and any other with its protocol.
func serveFrames(t *testing.T, answer func(frames *http2.Framer, stream uint32)) *Endpoint {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.Proto) }))
	server.TLS = &tls.Config{NextProtos: []string{"h2", "http/1.1"}}
	server.Config.TLSNextProto = map[string]func(*http.Server, *tls.Conn, http.Handler){"h2": func(_ *http.Server, c *tls.Conn, _ http.Handler) {
		_, _ = io.CopyN(io.Discard, c, int64(len(http2.ClientPreface)))
		frames := http2.NewFramer(c, c)
		_ = frames.WriteSettings()
		for frame, err := frames.ReadFrame(); err == nil; frame, err = frames.ReadFrame() {
			if frame.Header().Type == http2.FrameHeaders {
				answer(frames, frame.Header().StreamID)
			}
		}
	}}
	server.StartTLS()
	t.Cleanup(server.Close)
	return prepare(t, server.URL, trustOf(server), Target{})
}

func TestAServerThatWantsHTTP1(t *testing.T) {
	target := serveFrames(t, func(frames *http2.Framer, stream uint32) {
		_ = frames.WriteRSTStream(stream, http2.ErrCodeHTTP11Required)
	})
	if answer := target.Post(t.Context(), message); string(answer.ResponseBody) != "HTTP/1.1" {
		t.Errorf("got %q, with the error %v", answer.ResponseBody, answer.Err)
	}
}

// PostgreSQL would refuse such a number, and with it the outcomes of every webhook.
func TestAStatusThatIsNoneIsNotKept(t *testing.T) {
	target := serveFrames(t, func(frames *http2.Framer, stream uint32) {
		var block bytes.Buffer
		_ = hpack.NewEncoder(&block).WriteField(hpack.HeaderField{Name: ":status", Value: "99999999999"})
		_ = frames.WriteHeaders(http2.HeadersFrameParam{StreamID: stream, BlockFragment: block.Bytes(), EndHeaders: true, EndStream: true})
	})
	if answer := target.Post(t.Context(), message); answer.StatusCode != 0 || !strings.Contains(fmt.Sprint(answer.Err), "99999999999") {
		t.Errorf("got the status %d, with the error %v", answer.StatusCode, answer.Err)
	}
}

func TestAServerWithOnlyRSAKeyExchange(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.TLS = &tls.Config{MaxVersion: tls.VersionTLS12, CipherSuites: []uint16{tls.TLS_RSA_WITH_AES_128_GCM_SHA256}}
	server.StartTLS()
	t.Cleanup(server.Close)
	if answer := prepare(t, server.URL, trustOf(server), Target{}).Post(t.Context(), message); answer.StatusCode != http.StatusNotFound {
		t.Error(answer.Err)
	}
}

// program prepares a command that ends with the test. Only outside CI may it be missing.
func program(t *testing.T, name string, args ...string) *exec.Cmd {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil && os.Getenv("CI") == "" {
		t.Skipf("%s is not installed", name)
	}
	command := exec.CommandContext(t.Context(), name, args...)
	t.Cleanup(func() { _ = command.Wait() })
	return command
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Go's own server cannot renegotiate, so OpenSSL's does, when r is typed at it.
func TestAServerThatRenegotiates(t *testing.T) {
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	identity, file := lender.TLS.Certificates[0], filepath.Join(t.TempDir(), "identity.pem")
	text := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: identity.Certificate[0]})
	text = append(text, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(identity.PrivateKey))})...)
	if err := os.WriteFile(file, text, 0o600); err != nil {
		t.Fatal(err)
	}
	server := program(t, "openssl", "s_server", "-accept", "127.0.0.1:0", "-tls1_2", "-cert", file, "-state")
	keyboard, screen := must(server.StdinPipe()), bufio.NewScanner(must(server.StdoutPipe()))
	server.Stderr = server.Stdout
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	await := func(phrase string) (rest string) {
		for screen.Scan() {
			if _, rest, found := strings.Cut(screen.Text(), phrase); found {
				return rest
			}
			if strings.Contains(screen.Text(), "alert") {
				break
			}
		}
		t.Fatalf("OpenSSL said %q, and not %q", screen.Text(), phrase)
		return ""
	}

	target, answered := prepare(t, "https://"+await("ACCEPT "), trustOf(lender), Target{}), make(chan Answer, 1)
	go func() { answered <- target.Post(t.Context(), message) }()
	await("POST / ")
	must(fmt.Fprint(keyboard, "r\n"))
	await("write finished")
	must(fmt.Fprint(keyboard, "HTTP/1.1 204 \r\n\r\n"))
	if answer := <-answered; answer.Err != nil {
		t.Error(answer.Err)
	}
}
