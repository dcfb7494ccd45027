package source

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

const beforeLedger = `{"result":{"ledgers":[{"metadataXdr":"`

func TestAnswerLimit(t *testing.T) {
	wantLimit(t, 48<<20, func(size int) error {
		const answer = `{"result":{"passphrase":"padded"}}`
		rpc, url := serveRPC(t, chainTo(1000))
		rpc.SetFault(on("getNetwork", func(w http.ResponseWriter, _ simnet.Call) {
			_, _ = io.Copy(w, strings.NewReader(answer+strings.Repeat(" ", size-len(answer))))
		}))
		_, err := testPool(t, Config{RPCs: []string{url}}).Discover(t.Context())
		return err
	})
}

func TestManifestLimit(t *testing.T) {
	wantLimit(t, 4<<20, func(size int) error {
		const content = `{"networkPassphrase":"n","ledgersPerBatch":1}`
		folder := t.TempDir()
		check(t, os.WriteFile(filepath.Join(folder, manifestKey), []byte(content+strings.Repeat(" ", size-len(content))), 0o600))
		_, err := testPool(t, Config{Lake: folder}).Discover(t.Context())
		return err
	})
}

func TestNestingLimit(t *testing.T) {
	readNested := func(vectors int) error {
		data := simnet.Void()
		for range vectors {
			data = simnet.Vec(data)
		}
		chain := chainTo(1000)
		chain.Close(simnet.Event(token, data))
		_, url := serveRPC(t, chain)
		_, err := read(t, testPool(t, Config{RPCs: []string{url}}), 1001, 1001)
		return err
	}
	const levelsPerVector = 3 // the value, its option and its list
	check(t, readNested(1500/levelsPerVector-1))
	wantError(t, readNested(1500/levelsPerVector), "ledger 1001 is refused", "depth")
}

func TestRedirectLimit(t *testing.T) {
	discoverAfter := func(redirects int) error {
		rpc := simnet.NewRPC(chainTo(1000))
		url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if len(r.URL.RawQuery) < redirects {
				http.Redirect(w, r, "/?x"+r.URL.RawQuery, http.StatusTemporaryRedirect)
				return
			}
			rpc.ServeHTTP(w, r)
		}))
		_, err := testPool(t, Config{RPCs: []string{url}}).Discover(t.Context())
		return err
	}
	check(t, discoverAfter(5))
	wantError(t, discoverAfter(6), "too many redirects")
}
