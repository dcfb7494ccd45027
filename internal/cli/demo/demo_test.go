package demo

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/sorohook/sorohook/webhooks"
)

// watcher ends a demo at its first event.
type watcher struct {
	strings.Builder
	stop context.CancelFunc
}

func (w *watcher) Write(text []byte) (int, error) {
	if strings.HasPrefix(string(text), "verified") {
		w.stop()
	}
	return w.Builder.Write(text)
}

func TestItMovesToAFreePort(t *testing.T) {
	taken := httptest.NewServer(nil)
	defer taken.Close()
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	out := &watcher{stop: stop}
	if err := Run(ctx, Config{Listen: taken.Listener.Addr().String(), AnyPort: true, Out: out}); err != nil {
		t.Fatal(err)
	}
	if text := out.String(); !strings.Contains(text, "SOROHOOK_URL=http://127.0.0.1:") || strings.Contains(text, taken.URL+"\n") {
		t.Errorf("%s was taken, and it printed:\n%s", taken.URL, text)
	}
}

func TestTheReceiverPrintsOnlyWhatItVerified(t *testing.T) {
	const body = `{"event":{"body":{"v0":{"topics":[{"symbol":"transfer"}],"data":{"i128":"5"}}}},"ledger":7}`
	var out strings.Builder
	r := &receiver{secret: "right", out: &out}
	for secret, want := range map[string]int{"right": http.StatusOK, "wrong": http.StatusUnauthorized} {
		request, response := httptest.NewRequest(http.MethodPost, "/hook", strings.NewReader(body)), httptest.NewRecorder()
		webhooks.NewSigner(webhooks.Mercury, secret).Sign(request.Header, webhooks.Message{ID: "1", Time: time.Now(), Body: []byte(body)})
		if r.ServeHTTP(response, request); response.Code != want {
			t.Errorf("the %s secret got %d, want %d", secret, response.Code, want)
		}
	}
	if got := out.String(); got != "verified  ledger 7  transfer() 5\n" || r.count() != 1 {
		t.Errorf("it counted %d and printed %q", r.count(), got)
	}
}
