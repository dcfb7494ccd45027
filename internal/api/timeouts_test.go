package api_test

import (
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

const brief = 200 * time.Millisecond

// dial sends some text to the server, and then falls silent.
func (s *scene) dial(text string) net.Conn {
	s.Helper()
	connection, err := net.Dial("tcp", strings.TrimPrefix(s.server.URL(), "http://"))
	if err != nil {
		s.Fatal(err)
	}
	s.Cleanup(func() { _ = connection.Close() })
	_ = connection.SetDeadline(time.Now().Add(servertest.Patience))
	if _, err := io.WriteString(connection, strings.ReplaceAll(text, "TOKEN", s.Token)); err != nil {
		s.Fatal(err)
	}
	return connection
}

// patient lifts every timeout but the one that a test sets.
func patient(change func(*api.Limits)) servertest.Option {
	return withLimits(func(l *api.Limits) {
		l.HeaderTimeout, l.RequestTimeout, l.AnswerTimeout, l.PartTimeout, l.IdleTimeout = time.Hour, time.Hour, time.Hour, time.Hour, time.Hour
		change(l)
	})
}

const rawHeaders = " HTTP/1.1\r\nHost: sorohook\r\nAuthorization: Bearer TOKEN\r\n"

func TestSilentClientsAreCutOff(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		limit      func(*api.Limits)
		sent, want string
	}{
		"in the headers":   {func(l *api.Limits) { l.HeaderTimeout = brief }, "GET /status" + rawHeaders, ""},
		"in the body":      {func(l *api.Limits) { l.RequestTimeout = brief }, "POST /webhooks" + rawHeaders + "Content-Length: 2\r\n\r\n{", "HTTP/1.1 408 Request Timeout"},
		"between requests": {func(l *api.Limits) { l.IdleTimeout = brief }, "GET /status" + rawHeaders + "\r\n", "HTTP/1.1 200 OK"},
	} {
		t.Run(name, func(t *testing.T) {
			answer, err := io.ReadAll(alone(t, patient(test.limit)).dial(test.sent))
			status, _, _ := strings.Cut(string(answer), "\r\n")
			equal(t, "the error in waiting for the server to hang up", err, nil)
			equal(t, "the answer", status, test.want)
		})
	}
}

func TestAnAnswerPastItsTimeIsDropped(t *testing.T) {
	s := alone(t, patient(func(l *api.Limits) { l.AnswerTimeout = time.Nanosecond }))
	answer, err := io.ReadAll(s.dial("GET /status" + rawHeaders + "\r\n"))
	equal(t, "the error in waiting for the server to hang up", err, nil)
	equal(t, "the answer", string(answer), "")
}

func TestAStreamOutlastsTheTimeoutsOfARequest(t *testing.T) {
	s := alone(t, patient(func(l *api.Limits) { l.RequestTimeout, l.AnswerTimeout, l.KeepAlive = 5*brief, 5*brief, brief }))
	stream := s.stream("", "")
	for range 6 {
		comment, _, _ := strings.Cut(stream.frame(), "\n")
		equal(t, "the next frame", comment, ": keep-alive")
	}
}

func TestAStreamThatIsNotReadIsCutOffAndHoldsNobodyUp(t *testing.T) {
	s := alone(t, patient(func(l *api.Limits) { l.PartTimeout, l.Streams = brief, 1 }))
	stalled := s.dial("GET /events/stream?from_ledger=1" + rawHeaders + "\r\n")
	if _, err := stalled.Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	h := s.hook(nil, `"events":["transfer"]`)
	large := simnet.Event(s.contract, simnet.Bytes(make([]byte, 64<<10)))
	// How much the kernel buffers is not known, so ledgers go on until the stream's place is free.
	servertest.Eventually(t, "the stream to end", func() bool {
		s.index(large, large, large, large, large, large, large, large, s.transfer(1))
		return s.Do("GET /events/stream?to_ledger=1", "").Status == 200
	})
	h.Await(1)
}
