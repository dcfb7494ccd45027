package demo

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/sorohook/sorohook/internal/server/servertest"
)

// startDemo returns what a demo prints before its first event.
func startDemo(t *testing.T) (welcome string) {
	ctx, stop := context.WithCancel(t.Context())
	printed, out := io.Pipe()
	var running sync.WaitGroup
	running.Go(func() { out.CloseWithError(Run(ctx, Config{Listen: anyAddress, Out: out})) })
	t.Cleanup(func() { stop(); running.Wait() })
	for lines := bufio.NewScanner(printed); lines.Scan() && !strings.HasPrefix(lines.Text(), "verified"); {
		welcome += lines.Text() + "\n"
	}
	go func() { _, _ = io.Copy(io.Discard, printed) }()
	return welcome
}

func TestTheNetworkHasWhatTheWelcomeSays(t *testing.T) {
	welcome := startDemo(t)
	printed := func(label string) string {
		found := regexp.MustCompile(label + ` *(\S+)`).FindStringSubmatch(welcome)
		if found == nil {
			t.Fatalf("it printed no %q:\n%s", label, welcome)
		}
		return found[1]
	}
	await := func(method, url, body, phrase string) {
		servertest.Eventually(t, phrase, func() bool {
			request, _ := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
			request.Header.Set("Authorization", "Bearer "+printed("SOROHOOK_TOKEN="))
			response, err := http.DefaultClient.Do(request)
			if err != nil {
				t.Fatal(err)
			}
			defer response.Body.Close()
			answer, _ := io.ReadAll(response.Body)
			return strings.Contains(string(answer), phrase)
		})
	}
	events := printed("SOROHOOK_URL=") + "/events?decode=true&contracts="
	await("GET", events+printed("an asset"), "", `"asset":"`+printed("an asset"))
	await("GET", events+printed("a factory")+"&events=Factory/new_pair", "", printed("its pools"))
	await("GET", events+printed("its pools"), "", `"name":"Swapped"`)
	await("POST", printed("an RPC"), `{"jsonrpc":"2.0","id":1,"method":"getHealth"}`, "healthy")
}
