package endpoint

import (
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/sorohook/sorohook/internal/deliver/endpoint/guard"
	"github.com/sorohook/sorohook/webhooks"
)

var message = Message{ID: "msg_1", Body: []byte("{}")}

func prepare(t *testing.T, url string, trust *tls.Config, target Target) *Endpoint {
	t.Helper()
	client := NewClient(guard.New([]netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}), trust)
	t.Cleanup(client.Close)
	target.URL, target.Timeout = url, time.Hour // so that no test passes by timing out
	prepared, err := client.For(target)
	if err != nil {
		t.Fatal(err)
	}
	return prepared
}

// post sends to an endpoint that writes some text, and then keeps the connection open.
func post(t *testing.T, text string) Answer {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		connection, _, _ := http.NewResponseController(w).Hijack()
		defer connection.Close()
		_, _ = io.WriteString(connection, text)
		<-t.Context().Done()
	}))
	t.Cleanup(server.Close)
	target, answered := prepare(t, server.URL, nil, Target{Secret: "s"}), make(chan Answer, 1)
	go func() { answered <- target.Post(t.Context(), message) }()
	select {
	case answer := <-answered:
		return answer
	case <-time.After(20 * time.Second):
		t.Fatal("the attempt never ends")
		return Answer{}
	}
}

func TestOnlyTheStatusDecides(t *testing.T) {
	for name, test := range map[string]struct {
		text    string
		success bool
	}{
		"the last success":     {"HTTP/1.1 299 \r\nContent-Length: 0\r\n\r\n", true},
		"the first failure":    {"HTTP/1.1 300 \r\nContent-Length: 0\r\n\r\n", false},
		"hints come first":     {"HTTP/1.1 103 \r\n\r\nHTTP/1.1 204 \r\n\r\n", true},
		"a body that stalls":   {"HTTP/1.1 200 \r\nContent-Length: 9\r\n\r\npart", true},
		"a broken body":        {"HTTP/1.1 200 \r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n", true},
		"no HTTP":              {"\x00\xff\r\n", false},
		"a change of protocol": {"HTTP/1.1 101 \r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n", false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if answer := post(t, test.text); (answer.Err == nil) != test.success || !utf8.ValidString(fmt.Sprint(answer.Err)) {
				t.Errorf("the error is %q, want success to be %v", answer.Err, test.success)
			}
		})
	}
}

func TestHowMuchOfABodyIsKept(t *testing.T) {
	for sent, want := range map[int]int{4095: 4095, 4096: 4096, 4097: 4096, 1 << 20: 4096} {
		answer := post(t, fmt.Sprintf("HTTP/1.1 200 \r\nContent-Length: %d\r\n\r\n%s", sent, strings.Repeat("x", sent)))
		if len(answer.ResponseBody) != want || answer.Err != nil {
			t.Errorf("of %d bytes, %d are kept, want %d; the error is %q", sent, len(answer.ResponseBody), want, answer.Err)
		}
	}
}

func TestTheLimitOfHeaders(t *testing.T) {
	withSize := func(size int) Answer {
		const start, end = "HTTP/1.1 204 \r\nX-Padding: ", "\r\n\r\n"
		return post(t, start+strings.Repeat("x", size-len(start)-len(end))+end)
	}
	if answer := withSize(64 << 10); answer.Err != nil || len(answer.ResponseHeaders) != 4096 {
		t.Errorf("at the limit, %d bytes are kept and the error is %q", len(answer.ResponseHeaders), answer.Err)
	}
	if answer := withSize(64<<10 + 1); answer.Err == nil {
		t.Error("headers over the limit are accepted")
	}
}

func TestACertificateMustBeTrusted(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.Proto) }))
	server.EnableHTTP2, server.Config.ErrorLog = true, log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	trust := server.Client().Transport.(*http.Transport).TLSClientConfig
	if answer := prepare(t, server.URL, trust, Target{}).Post(t.Context(), message); string(answer.ResponseBody) != "HTTP/2.0" {
		t.Errorf("a trusted endpoint answered %q, with the error %q", answer.ResponseBody, answer.Err)
	}
	if answer := prepare(t, server.URL, nil, Target{}).Post(t.Context(), message); !strings.Contains(fmt.Sprint(answer.Err), "certificate") {
		t.Errorf("an untrusted endpoint gave the error %q", answer.Err)
	}
}

func TestTheOldSecretStopsWhenItsOverlapEnds(t *testing.T) {
	until := time.Now().Add(time.Minute)
	target := prepare(t, "http://127.0.0.1", nil, Target{Secret: "new", EarlierSecret: "old", EarlierUntil: until})
	for at, want := range map[time.Time]bool{until.Add(-time.Millisecond): true, until: false} {
		header := target.sign(message, at)
		if got := webhooks.Verify("old", header, message.Body) == nil; got != want {
			t.Errorf("%v before the end, signed by the old secret: %v", until.Sub(at), got)
		}
	}
}
