package source

import (
	"compress/gzip"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func TestGzip(t *testing.T) {
	rpc := simnet.NewRPC(chainTo(1010))
	url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
			w.WriteHeader(http.StatusNotAcceptable)
			return
		}
		plain := httptest.NewRecorder()
		rpc.ServeHTTP(plain, r)
		w.Header().Set("Content-Encoding", "gzip")
		compressed := gzip.NewWriter(w)
		defer compressed.Close()
		_, _ = plain.Body.WriteTo(compressed)
	}))
	wantRead(t, testPool(t, Config{RPCs: []string{url}}), 1000, 1010)
}
