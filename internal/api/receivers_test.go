package api_test

import (
	"bufio"
	_ "embed"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/webhooks"
)

//go:embed testdata/mercury.mjs
var mercuryReceiver string

// startReceiver runs a program from the docs, and returns the lines that it prints.
func startReceiver(t *testing.T, language, source, secret string) *bufio.Scanner {
	runner := map[string]struct{ tool, file string }{"js": {"node", "main.mjs"}, "python": {"python3", "main.py"}, "go": {"go", "main.go"}}[language]
	if _, err := exec.LookPath(runner.tool); err != nil {
		t.Skipf("needs %s", runner.tool)
	}
	file := filepath.Join(t.TempDir(), runner.file)
	if err := os.WriteFile(file, []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), runner.tool, file)
	if language == "go" { // go run would leave its child running
		if output, err := exec.CommandContext(t.Context(), "go", "build", "-o", file+".exe", file).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		command = exec.CommandContext(t.Context(), file+".exe")
	}
	command.Env, command.Stderr = append(os.Environ(), "PORT=0", "WEBHOOK_SECRET="+secret), t.Output()
	output, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = command.Wait() }) // the end of the test's context kills it
	return bufio.NewScanner(output)
}

func TestTheReceiversInTheDocs(t *testing.T) {
	server := alone(t).server
	for language, name := range map[string]string{"js": "../README.md", "python": "receiving.md", "go": "receiving.md"} {
		sources := codeBlocks(t, name, language)
		equal(t, language+" receivers", len(sources), 1)
		t.Run(language, func(t *testing.T) { checkReceiver(newScene(t, server), language, sources[0]) })
	}
	t.Run("Mercury's", func(t *testing.T) { checkReceiver(newScene(t, server), "js", mercuryReceiver) })
}

func checkReceiver(s *scene, language, source string) {
	genuine, forged := s.hook(nil, decoding), s.hook(nil, `"retry_schedule":[]`)
	printed := startReceiver(s.T, language, source, genuine.secret)
	if !printed.Scan() {
		s.Fatal("the receiver did not start")
	}
	url := printed.Text()
	for _, h := range []hook{genuine, forged} {
		s.change(h, fmt.Sprintf(`{"webhook_endpoint":%q}`, url))
	}
	s.index(simnet.Event(s.contract, simnet.String("é💸"), simnet.String(awkwardText)))
	equal(s, "the answer to another secret", *s.awaitDeliveries(forged, 1, "failed")[0].StatusCode, 401)
	delivery := s.awaitDeliveries(genuine, 1, "delivered")[0]
	printed.Scan()
	contains(s, "what it printed", printed.Text(), delivery.EventID)

	standard := strings.Contains(source, "webhook-signature") || language == "go"
	s.rotate(genuine, `{"overlap_seconds":600}`)
	equal(s, "accepted during an overlap", s.try(genuine, "test", "").Success, standard)

	accepts := func(at time.Time, body string) bool {
		request, err := http.NewRequestWithContext(s.Context(), http.MethodPost, url, strings.NewReader(body))
		if err != nil {
			s.Fatal(err)
		}
		webhooks.NewSigner(webhooks.Mercury, genuine.secret).Sign(request.Header, webhooks.Message{ID: "id", Time: at, Body: []byte(`{"id":"1"}`)})
		return s.Send(request).Status != http.StatusUnauthorized
	}
	equal(s, "accepted as signed", accepts(time.Now(), `{"id":"1"}`), true)
	equal(s, "accepted with another body", accepts(time.Now(), `{"id":"2"}`), false)
	equal(s, "accepted an hour late", accepts(time.Now().Add(-time.Hour), `{"id":"1"}`), !standard)
}
