//go:build unix

package faulttest

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sorohook/sorohook/webhooks"
)

// answerTime keeps requests in flight for long enough that faults catch some.
const answerTime = 5 * time.Millisecond

// receiver is every webhook's endpoint. An event has arrived once it is answered with 200.
type receiver struct {
	url   string
	fault atomic.Pointer[http.HandlerFunc]
	held  atomic.Pointer[chan struct{}] // closed when answers may go

	mu       sync.Mutex
	arrivals map[string][]string // event ids by path
}

func secretFor(path string) string { return "the secret of the webhook at " + path }

func newReceiver(t *testing.T) *receiver {
	r := &receiver{arrivals: map[string][]string{}}
	server := httptest.NewServer(r)
	t.Cleanup(server.Close)
	r.url = server.URL
	return r
}

func (r *receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, _ := io.ReadAll(request.Body) // one that is cut short fails to parse
	if held := r.held.Load(); held != nil {
		select {
		case <-*held:
		case <-request.Context().Done():
			return
		}
	}
	if fault := r.fault.Load(); fault != nil {
		(*fault)(w, request)
		return
	}
	// What is wrong with a request goes before its events' ids, which makes them unexpected.
	flaw := ""
	if webhooks.Verify(secretFor(request.URL.Path), request.Header, body) != nil {
		flaw = "wrongly signed "
	}
	if !bytes.HasPrefix(body, []byte("[")) {
		body = slices.Concat([]byte("["), body, []byte("]"))
	}
	var payloads []struct {
		ID    string
		Event json.RawMessage
	}
	if json.Unmarshal(body, &payloads) != nil {
		w.WriteHeader(http.StatusBadRequest)
		return
	}
	r.mu.Lock()
	for _, payload := range payloads {
		if !bytes.Contains(payload.Event, []byte(honest)) {
			payload.ID = "forged " + payload.ID
		}
		r.arrivals[request.URL.Path] = append(r.arrivals[request.URL.Path], flaw+payload.ID)
	}
	r.mu.Unlock()
	time.Sleep(answerTime)
}

// hold keeps requests in flight until release. One that its sender gives up meanwhile has not arrived.
func (r *receiver) hold() (release func()) {
	held := make(chan struct{})
	r.held.Store(&held)
	return func() { close(held) }
}

func (r *receiver) at(path string) []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.arrivals[path])
}
