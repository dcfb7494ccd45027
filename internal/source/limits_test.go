package source

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// endless is a reader of one byte, repeated.
type endless byte

func (e endless) Read(p []byte) (int, error) {
	for filled := copy(p, []byte{byte(e)}); filled < len(p); {
		filled += copy(p[filled:], p[:filled])
	}
	return len(p), nil
}

func repeated(c byte, count int) io.Reader { return io.LimitReader(endless(c), int64(count)) }

// wantLimit requires that try succeeds with a size at the limit, and fails with one more.
func wantLimit(t *testing.T, limit int, try func(size int) error) {
	t.Helper()
	check(t, try(limit))
	wantError(t, try(limit+1), fmt.Sprintf("limit of %d MiB", limit>>20))
}

const beforeLedger = `{"result":{"ledgers":[{"metadataXdr":"`

func TestLedgerLimitOfAnRPC(t *testing.T) {
	wantLimit(t, 64<<20, func(size int) error {
		end := base64.StdEncoding.EncodeToString(make([]byte, size%3)) + `"}]}}`
		_, _, err := scan(io.MultiReader(strings.NewReader(beforeLedger), repeated('A', size/3*4), strings.NewReader(end)))
		return err
	})
}

func TestLedgerLimitOfALake(t *testing.T) {
	wantLimit(t, 64<<20, func(size int) error {
		decoder, err := zstd.NewReader(bytes.NewReader(compress(make([]byte, size))))
		check(t, err)
		defer decoder.Close()
		_, err = (&batchReader{content: decoder}).next(true)
		return err
	})
}

func TestEnvelopeLimit(t *testing.T) {
	wantLimit(t, 4<<20, func(size int) error {
		_, _, err := scan(io.MultiReader(strings.NewReader("{}"), repeated(' ', size-2)))
		return err
	})
}

func TestEndlessAnswerIsCutOff(t *testing.T) {
	for _, start := range []string{beforeLedger, `{"result":"`, `{"result":`} {
		_, _, err := scan(io.MultiReader(strings.NewReader(start), endless('1')))
		wantError(t, err, "over the limit")
	}
}

func TestAnswerLimit(t *testing.T) {
	wantLimit(t, 48<<20, func(size int) error {
		const answer = `{"result":{"passphrase":"padded"}}`
		rpc, url := serveRPC(t, chainTo(1000))
		rpc.SetFault(on("getNetwork", func(w http.ResponseWriter, _ simnet.Call) {
			_, _ = io.Copy(w, io.MultiReader(strings.NewReader(answer), repeated(' ', size-len(answer))))
		}))
		_, err := testPool(t, Config{RPCs: []string{url}}).Discover(t.Context())
		return err
	})
}

func TestBatchLimit(t *testing.T) {
	folder := writeLake(t, chainTo(1000), simnet.LakeLayout{BatchesPerPartition: 1})
	l := &lake{bucket: folderBucket(folder)}
	_, err := l.network(t.Context())
	check(t, err)
	wantLimit(t, 256<<20, func(size int) error {
		check(t, os.Truncate(filepath.Join(folder, rangeName(1000, 1)+".xdr.zst"), int64(size)))
		_, err := l.fetch(t.Context(), 1000)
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

func TestLedgersInOneCall(t *testing.T) {
	server, url := serveRPC(t, chainTo(1200))
	pool := testPool(t, Config{RPCs: []string{url}})
	size := pool.members[0].source.(*rpc).pageSize
	for range 100 { // as after a long catch-up
		size.served(size.get())
	}
	for ledgers, want := range map[uint32]int32{200: 1, 201: 2} {
		calls := countCalls(server, "getLedgers")
		if wantRead(t, pool, 1000, 999+ledgers); calls.Load() != want {
			t.Errorf("%d ledgers took %d calls, want %d", ledgers, calls.Load(), want)
		}
	}
}

// watchedBucket lets a test hold up or refuse each fetch.
type watchedBucket struct {
	bucket
	before func(key string) error
}

func (b watchedBucket) get(ctx context.Context, key string, limit int) ([]byte, error) {
	if err := b.before(key); err != nil {
		return nil, err
	}
	return b.bucket.get(ctx, key, limit)
}

func TestObjectsFetchedAtOnce(t *testing.T) {
	var held atomic.Int32
	full, errEnough := make(chan struct{}), errors.New("enough")
	folder := folderBucket(writeLake(t, chainTo(1019), simnet.LakeLayout{BatchesPerPartition: 1}))
	l := &lake{bucket: watchedBucket{folder, func(key string) error {
		if start, isBatch := parseRangeName(key); !isBatch || start < 1020 { // These let it gather speed.
			return nil
		}
		if held.Add(1) == 16 {
			close(full)
		}
		select {
		case <-full:
		case <-time.After(patience):
		}
		return errEnough
	}}}
	_, err := l.network(t.Context())
	check(t, err)
	// It returns only when every fetch that it began has ended, so the count is final.
	_, err = l.readPage(t.Context(), 1000, 1100, func(indexer.Ledger) bool { return true })
	if !errors.Is(err, errEnough) || held.Load() != 16 {
		t.Errorf("%d objects were fetched at once, and the error is %v", held.Load(), err)
	}
}
