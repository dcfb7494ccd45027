package demo

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"sync"

	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/webhooks"
)

const maxBodyBytes = 1 << 20

// receiver stands for a user's backend: it checks each signature, and prints the event.
type receiver struct {
	secret string

	mu       sync.Mutex
	out      io.Writer
	verified int
}

func (r *receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, request.Body, maxBodyBytes))
	if err == nil {
		err = webhooks.Verify(r.secret, request.Header, body)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusUnauthorized)
		return
	}
	var event client.Event
	if err := json.Unmarshal(body, &event); err != nil {
		http.Error(w, "the demo's receiver takes one event to a request", http.StatusBadRequest)
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.verified++
	fmt.Fprintf(r.out, "verified  ledger %d  %s\n", event.Ledger, event.Brief())
	fmt.Fprintln(w, "verified")
}

func (r *receiver) count() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.verified
}
