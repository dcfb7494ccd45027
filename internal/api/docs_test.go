package api_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/strkey"
)

func page(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", "..", "docs", name))
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// captures returns the first group of each match.
func captures(pattern, text string) []string {
	return each(regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1), func(match []string) string { return match[1] })
}

func codeBlocks(t testing.TB, name, language string) []string {
	return captures("(?s)```"+language+"\n(.*?)```", page(t, name))
}

func TestTheDocsNameEveryRouteAndField(t *testing.T) {
	described, docs := alone(t).description(), page(t, "getevents.md")+page(t, "api.md")+page(t, "filters.md")+page(t, "receiving.md")
	names := described.routes()
	for _, methods := range described.Paths {
		for _, operation := range methods {
			for _, parameter := range operation.Parameters {
				names = append(names, parameter.Name)
			}
		}
	}
	for schema, fields := range described.Components.Schemas {
		for field := range fields.Properties {
			if !strings.HasPrefix(schema, "Error") { // RFC 9457 describes those
				names = append(names, field)
			}
		}
	}
	for _, name := range names {
		if !strings.Contains(docs, "`"+name+"`") && !strings.Contains(docs, `"`+name+`":`) {
			t.Errorf("the docs do not name %s", name)
		}
	}
}

func TestTheExamplesInTheDocsAreAccepted(t *testing.T) {
	s := alone(t)
	s.index()
	docs := page(t, "api.md") + page(t, "filters.md") + page(t, "receiving.md")
	bodies := captures(`(?s)(\{\n  "webhook_endpoint".*?\n\})`, docs)
	equal(t, "webhooks in the docs", len(bodies), 1)
	for _, body := range bodies {
		s.Do("POST /webhooks", regexp.MustCompile(`https://[^"]+`).ReplaceAllString(body, unused)).Expect(201)
	}
	for _, address := range captures(`\b([GCM][A-Z2-7]{50,})`, docs) {
		if _, _, err := strkey.DecodeAny(address); err != nil {
			t.Errorf("%s: %v", address, err)
		}
	}
	forms := captures(`(?s)### Writing a value(.*?)A plain word`, docs)[0]
	for _, value := range captures("`(.+?)`", forms) {
		s.Do("POST /webhooks", s.body(`"topic1":`+value)).Expect(201)
	}
}
