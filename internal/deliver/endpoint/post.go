package endpoint

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sorohook/sorohook/webhooks"
)

// bodyPatience is how long a response's body may take. The status has decided by then.
const bodyPatience = time.Second

var errTimeout = errors.New("timed out")

// Message is the content of a request.
type Message struct {
	ID      string // the same on each attempt
	EventID string
	Body    []byte
}

// Post makes one attempt to send a message.
func (e *Endpoint) Post(ctx context.Context, message Message) Answer {
	started := time.Now()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(context.Canceled)
	deadline := time.AfterFunc(e.timeout, func() { cancel(errTimeout) })
	defer deadline.Stop()

	header := e.sign(message, started)
	answer := Answer{StartedAt: started, RequestHeaders: formatHeaders(header) + e.customLogged}
	maps.Copy(header, e.custom) // only now, to keep their values out of the log
	response, err := e.exchange(ctx, header, message.Body)
	switch {
	case err != nil && errors.Is(context.Cause(ctx), errTimeout):
		answer.Err = fmt.Errorf("no answer within %v", e.timeout)
	case err != nil:
		answer.Err = errors.New(clip(e.hide(err.Error())))
	default:
		if response.Body != http.NoBody {
			deadline.Reset(min(bodyPatience, e.timeout-time.Since(started)))
		}
		e.read(response, &answer)
		_ = response.Body.Close()
	}
	answer.Duration = time.Since(started)
	return answer
}

var contentType = []string{"application/json"}

func (e *Endpoint) sign(message Message, now time.Time) http.Header {
	header := http.Header{"Content-Type": contentType, "User-Agent": e.userAgent}
	signer := e.signer
	if now.Before(e.overlapUntil) {
		signer = e.overlapping
	}
	signer.Sign(header, webhooks.Message{ID: message.ID, WebhookID: e.webhookID, EventID: message.EventID, Time: now, Body: message.Body})
	return header
}

// exchange sends a request, and once more on a new connection if the first
// connection was to blame. net/http's own way, an Idempotency-Key, would try
// every idle connection in turn on a receiver that this very request crashes.
func (e *Endpoint) exchange(ctx context.Context, header http.Header, body []byte) (*http.Response, error) {
	connection := new(connectionWatch)
	response, err := e.pooled.RoundTrip(e.request(connection.watch(ctx), header, body))
	if ctx.Err() == nil && connection.isToBlame(response, err) {
		if err == nil {
			_ = response.Body.Close()
		}
		response, err = e.fresh.RoundTrip(e.request(ctx, header, body))
	}
	// Over plain HTTP, a proxy's refusal could pass for the endpoint's, which may be final.
	if err == nil && response.StatusCode == http.StatusProxyAuthRequired && e.fresh.Proxy != nil && response.TLS == nil {
		_ = response.Body.Close()
		return nil, refusedByProxy(response)
	}
	return response, err
}

func (e *Endpoint) request(ctx context.Context, header http.Header, body []byte) *http.Request {
	request := http.Request{
		Method: http.MethodPost, URL: e.url, Header: header, ContentLength: int64(len(body)),
		GetBody: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil },
	}
	request.Body, _ = request.GetBody()
	return request.WithContext(ctx)
}

// connectionWatch learns what became of the connection that carried a request.
type connectionWatch struct {
	trace            httptrace.ClientTrace
	reused, answered atomic.Bool
}

func (c *connectionWatch) watch(ctx context.Context) context.Context {
	c.trace.GotConn = func(info httptrace.GotConnInfo) { c.reused.Store(info.Reused) }
	c.trace.GotFirstResponseByte = func() { c.answered.Store(true) }
	return httptrace.WithClientTrace(ctx, &c.trace)
}

// isToBlame reports whether a kept-alive connection was being closed, in silence
// or with a 408, or whether the server wants HTTP/1.1, as IIS does to renegotiate.
func (c *connectionWatch) isToBlame(response *http.Response, err error) bool {
	if err == nil {
		return c.reused.Load() && response.StatusCode == http.StatusRequestTimeout && response.Close
	}
	return c.reused.Load() && !c.answered.Load() || strings.Contains(err.Error(), "HTTP_1_1_REQUIRED") // net/http exports no such error
}
