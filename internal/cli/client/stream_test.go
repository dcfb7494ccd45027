package client_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/sorohook/sorohook/internal/cli/client"
)

func TestFollowResumesFromAKeepAliveButNotFromAnEventCutShort(t *testing.T) {
	answers := []string{": keep-alive\nid: quiet\n\n", ": connected\n\nid: lost\ndata: {"}
	resumedFrom := make(chan string, len(answers)+1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		n := len(resumedFrom)
		resumedFrom <- r.Header.Get("Last-Event-ID")
		if n == len(answers) {
			w.Header().Set("Content-Type", "application/problem+json")
			w.WriteHeader(http.StatusGone)
			_, _ = io.WriteString(w, `{"status":410}`)
			return
		}
		w.Header().Set("Content-Type", "text/event-stream")
		_, _ = io.WriteString(w, answers[n])
	}))
	defer server.Close()
	c, err := client.New(server.URL, "token")
	if err != nil {
		t.Fatal(err)
	}
	err = c.Follow(t.Context(), client.EventQuery{Span: client.Span{FromLedger: 1}}, client.Follower{Connected: func(bool) {}, Lost: func() {}})
	if _, refused := errors.AsType[*client.Problem](err); !refused {
		t.Fatalf("it ended with %v", err)
	}
	if got, want := []string{<-resumedFrom, <-resumedFrom, <-resumedFrom}, []string{"", "quiet", "quiet"}; !slices.Equal(got, want) {
		t.Errorf("it resumed from %q, want %q", got, want)
	}
}
