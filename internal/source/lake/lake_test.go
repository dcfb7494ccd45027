package lake

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source/sourcetest"
)

var (
	check          = sourcetest.Check
	wantError      = sourcetest.WantError
	wantLimit      = sourcetest.WantLimit
	chainTo        = sourcetest.ChainTo
	writeLake      = sourcetest.WriteLake
	withUnknownArm = sourcetest.WithUnknownArm
)

func TestLakeKeys(t *testing.T) {
	for _, test := range []struct {
		layout   manifest
		sequence uint32
		want     string
	}{
		{manifest{LedgersPerBatch: 1, BatchesPerPartition: 64000}, 2, "FFFFFFFF--0-63999/FFFFFFFD--2"},
		{manifest{LedgersPerBatch: 1, BatchesPerPartition: 64000}, 64000, "FFFF05FF--64000-127999/FFFF05FF--64000"},
		{manifest{LedgersPerBatch: 16, BatchesPerPartition: 4}, 100, "FFFFFFBF--64-127/FFFFFF9F--96-111"},
		{manifest{LedgersPerBatch: 16, BatchesPerPartition: 1}, 15, "FFFFFFFF--0-15"},
	} {
		if got := test.layout.key(test.layout.batchOf(test.sequence)); got != test.want {
			t.Errorf("ledger %d of %+v: got %s, want %s", test.sequence, test.layout, got, test.want)
		}
	}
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

func TestBatchLimit(t *testing.T) {
	folder := writeLake(t, chainTo(1000), simnet.LakeLayout{BatchesPerPartition: 1})
	l := &Lake{bucket: folderBucket(folder)}
	_, err := l.Network(t.Context())
	check(t, err)
	wantLimit(t, 256<<20, func(size int) error {
		check(t, os.Truncate(filepath.Join(folder, rangeName(1000, 1)+".xdr.zst"), int64(size)))
		_, err := l.fetch(t.Context(), 1000)
		return err
	})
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
	l := &Lake{bucket: watchedBucket{folder, func(key string) error {
		if start, isBatch := parseRangeName(key); !isBatch || start < 1020 { // These let it gather speed.
			return nil
		}
		if held.Add(1) == 16 {
			close(full)
		}
		select {
		case <-full:
		case <-time.After(30 * time.Second):
		}
		return errEnough
	}}}
	_, err := l.Network(t.Context())
	check(t, err)
	// It returns only when every fetch that it began has ended, so the count is final.
	_, err = l.ReadPage(t.Context(), 1000, 1100, func([]byte) bool { return true })
	if !errors.Is(err, errEnough) || held.Load() != 16 {
		t.Errorf("%d objects were fetched at once, and the error is %v", held.Load(), err)
	}
}
