package lake

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// Header implements [backend.Backend].
func (l *Lake) Header(ctx context.Context, sequence uint32) (header backend.Header, err error) {
	var damage error
	if m := l.manifest.Load(); m.LedgersPerBatch == 1 && sequence >= firstLedger {
		err := l.withKey(m.batchOf(sequence), func(key string) error {
			return l.bucket.stream(ctx, key, func(object io.Reader) { header, damage = firstHeader(object, sequence) })
		})
		if errors.Is(err, errNotInLake) {
			_, err = l.absence(ctx, sequence)
		}
		if damage == nil {
			return header, err
		}
	}
	// Only the whole object shows a ledger within a batch, or tells damage from a broken connection.
	_, err = l.ReadPage(ctx, sequence, sequence, func(raw []byte) bool {
		header, damage = backend.ParseHeader(raw, sequence)
		return true
	})
	return header, cmp.Or(err, damage)
}

// firstHeader needs no checksum, which comes last: a header is checked by its own hash.
func firstHeader(object io.Reader, sequence uint32) (backend.Header, error) {
	r := batchReaders.Get().(*batchReader)
	defer r.close()
	if err := r.content.Reset(io.LimitReader(object, maxBatchBytes)); err != nil {
		return backend.Header{}, err
	}
	start, err := io.ReadAll(io.LimitReader(r.content, batchHeaderBytes+backend.MaxHeaderBytes))
	if err != nil {
		return backend.Header{}, err
	}
	return backend.ParseHeader(start[min(batchHeaderBytes, len(start)):], sequence)
}
