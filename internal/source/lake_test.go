package source

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

const manifestKey = ".config.json"

// objectOf names a ledger in a lake that has one in each object, and no partitions.
func objectOf(sequence uint32) string { return fmt.Sprintf("%08X--%d.xdr.zst", ^sequence, sequence) }

func TestLakeLayouts(t *testing.T) {
	chain := extend(simnet.NewChain(simnet.ChainConfig{First: 2}), 209)
	for _, layout := range []simnet.LakeLayout{
		{},
		{LedgersPerBatch: 1, BatchesPerPartition: 16, Extension: "zstd"},
		{LedgersPerBatch: 7, BatchesPerPartition: 3},
		{LedgersPerBatch: 105, BatchesPerPartition: 1},
	} {
		folder := writeLake(t, chain, layout)
		for kind, lake := range map[string]string{"folder": folder, "URL": serveFolder(t, folder) + "/"} {
			t.Run(fmt.Sprint(kind, layout), func(t *testing.T) {
				pool := testPool(t, Config{Lake: lake})
				if spans, err := pool.Spans(t.Context()); !slices.Equal(spans, []Span{{Oldest: 2, Latest: 209}}) {
					t.Errorf("got %v, %v, want 2 to 209", spans, err)
				}
				wantRead(t, pool, 2, 209)
				wantRead(t, pool, 100, 110)
				_, err := read(t, pool, 1, 5)
				wantError(t, err, "lacks ledger 1 ")
			})
		}
	}
}

func TestFollowAGrowingLake(t *testing.T) {
	chain := chainTo(1010)
	folder := writeLake(t, chain, simnet.LakeLayout{})
	fromTip := follow(t, testPool(t, Config{Lake: folder}), Position{})
	overHTTP := follow(t, testPool(t, Config{Lake: serveFolder(t, folder), SkipGap: true}), Position{Next: 1000})
	fromTip.receives(1010, 1010)
	overHTTP.receives(1000, 1010)
	overHTTP.reaches(Live)

	check(t, simnet.WriteLake(folder, extend(chain, 1015), simnet.LakeLayout{}))
	for _, f := range []*following{fromTip, overHTTP} {
		f.receives(1011, 1015)
		f.reaches(Live)
		f.neverWas(Gap, Stalled)
	}
}

func TestLakeThatCannotBeSurveyedAsksForAStart(t *testing.T) {
	url := serveFolder(t, writeLake(t, chainTo(1010), simnet.LakeLayout{}))
	follow(t, testPool(t, Config{Lake: url}), Position{}).reaches(Stalled, "--start-ledger")
}

func TestLakeIsFetchedInParallel(t *testing.T) {
	files := http.FileServer(http.Dir(writeLake(t, chainTo(1020), simnet.LakeLayout{BatchesPerPartition: 1})))
	laterAsked := make(chan struct{})
	release := sync.OnceFunc(func() { close(laterAsked) })
	url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path[1:] {
		case objectOf(1010):
			select {
			case <-laterAsked:
			case <-r.Context().Done():
			}
		case objectOf(1015):
			release()
		}
		files.ServeHTTP(w, r)
	}))
	wantRead(t, testPool(t, Config{Lake: url}), 1000, 1020)
}

func TestBadManifest(t *testing.T) {
	for mention, content := range map[string]string{
		"invalid character":    `<html>`,
		"no networkPassphrase": `{"ledgersPerBatch":1}`,
		"no ledgersPerBatch":   `{"networkPassphrase":"n"}`,
		"larger than any":      `{"networkPassphrase":"n","ledgersPerBatch":65536,"batchesPerPartition":65536}`,
		"only zstd":            `{"networkPassphrase":"n","ledgersPerBatch":1,"compression":"gzip"}`,
	} {
		folder := t.TempDir()
		check(t, os.WriteFile(filepath.Join(folder, manifestKey), []byte(content), 0o600))
		_, err := testPool(t, Config{Lake: folder}).Discover(t.Context())
		wantError(t, err, manifestKey, mention)
	}

	_, err := testPool(t, Config{Lake: serveFolder(t, t.TempDir())}).Discover(t.Context())
	wantError(t, err, manifestKey, "does not exist")
}
