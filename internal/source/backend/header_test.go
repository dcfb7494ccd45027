package backend_test

import (
	"testing"

	"github.com/sorohook/sorohook/internal/source/backend"
	"github.com/sorohook/sorohook/internal/source/sourcetest"
)

func FuzzParseHeader(f *testing.F) {
	const sequence = 1001
	truth := sourcetest.ChainTo(sequence).At(sequence)
	if header, err := backend.ParseHeader(truth.XDR(), sequence); err != nil || header.Hash != truth.Hash || !header.ClosedAt.Equal(truth.ClosedAt) {
		f.Fatalf("got %+v and %v from a sound ledger", header, err)
	}
	f.Add(truth.XDR())
	f.Add(truth.XDR()[:100])
	f.Fuzz(func(t *testing.T, start []byte) {
		header, err := backend.ParseHeader(start, sequence)
		if err != nil {
			return
		}
		// No fuzzer finds another header that hashes to what it states.
		if header.Hash != truth.Hash {
			t.Errorf("took %+v", header)
		}
	})
}
