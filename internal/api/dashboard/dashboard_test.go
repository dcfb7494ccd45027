package dashboard_test

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/api/dashboard"
)

func fetch(path, etag string) *httptest.ResponseRecorder {
	request, response := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
	request.Header.Set("If-None-Match", etag)
	dashboard.Handler().ServeHTTP(response, request)
	return response
}

func TestThePageHasAStrictPolicy(t *testing.T) {
	response := fetch("/", "")
	if response.Code != http.StatusOK || !strings.Contains(response.Body.String(), "<title>Sorohook") {
		t.Fatalf("answered %d: %s", response.Code, response.Body)
	}
	policy := response.Header().Get("Content-Security-Policy")
	for _, directive := range []string{"default-src 'none'", "frame-ancestors 'none'", "require-trusted-types-for 'script'"} {
		if !strings.Contains(policy, directive) {
			t.Errorf("the policy lacks %s: %s", directive, policy)
		}
	}
	if strings.Contains(policy, "unsafe") {
		t.Errorf("the policy allows something unsafe: %s", policy)
	}
}

func TestEveryAssetHasATypeAndIsRevalidated(t *testing.T) {
	err := fs.WalkDir(os.DirFS("static"), "assets", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		fresh := fetch("/"+name, fetch("/", "").Header().Get("ETag"))
		if header := fresh.Header(); fresh.Code != http.StatusOK || header.Get("Content-Type") == "" || header.Get("Cache-Control") != "no-cache" {
			t.Errorf("%s answered %d with %v", name, fresh.Code, header)
		}
		if again := fetch("/"+name, fresh.Header().Get("ETag")); again.Code != http.StatusNotModified {
			t.Errorf("%s answered %d to its own ETag", name, again.Code)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestOnlyFilesAreServed(t *testing.T) {
	for _, path := range []string{"/assets", "/assets/", "/assets/js", "/assets/js/", "/assets/missing.js", "/assets/../../dashboard.go"} {
		if response := fetch(path, ""); response.Code != http.StatusNotFound {
			t.Errorf("%s answered %d", path, response.Code)
		}
	}
}
