package lake

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source/backend"
)

var compressor, _ = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))

func compress(content []byte) []byte { return compressor.EncodeAll(content, nil) }

// batchOf returns the uncompressed batch of a chain's ledgers in a span.
func batchOf(chain *simnet.Chain, held backend.Span) (batch []byte) {
	for _, field := range []uint32{held.Oldest, held.Latest, held.Latest - held.Oldest + 1} {
		batch = binary.BigEndian.AppendUint32(batch, field)
	}
	for sequence := held.Oldest; sequence <= held.Latest; sequence++ {
		batch = append(batch, chain.At(sequence).XDR()...)
	}
	return batch
}

func unpack(object []byte, named backend.Span) (sequences []uint32, err error) {
	var refused error
	_, err = readBatch(object, named, named, func(raw []byte) bool {
		ledger, err := indexer.DecodeLedger(raw)
		if err != nil {
			refused = backend.Refuse(named.Oldest+uint32(len(sequences)), err)
			return false
		}
		sequences = append(sequences, ledger.Sequence)
		return true
	})
	return sequences, cmp.Or(refused, err)
}

func TestBadBatch(t *testing.T) {
	chain, named := chainTo(1007), backend.Span{Oldest: 1000, Latest: 1003}
	sound := batchOf(chain, named)
	wrongChecksum := compress(sound)
	wrongChecksum[len(wrongChecksum)-1]++

	for name, test := range map[string]struct {
		object   []byte
		accepted int
		mentions []string
	}{
		"empty":           {nil, 0, []string{"ledger 1000", "damaged"}},
		"not compressed":  {sound, 0, []string{"ledger 1000", "damaged"}},
		"half downloaded": {compress(sound)[:100], 0, []string{"ledger 1000", "damaged"}},
		"wrong checksum":  {wrongChecksum, 0, []string{"ledger 1000", "CRC"}},
		"misnamed":        {compress(batchOf(chain, backend.Span{Oldest: 1004, Latest: 1007})), 0, []string{"ledger 1000", "against its name"}},
		"cut short":       {compress(sound[:len(sound)-len(chain.At(1003).XDR())-8]), 2, []string{"ledger 1002", "damaged"}},
		"too long":        {compress(append(slices.Clone(sound), 0, 0, 0, 0)), 3, []string{"ledger 1003", "left over"}},
		"unknown arm":     {compress(withUnknownArm(sound)), 1, []string{"ledger 1001", "protocol 27", "upgrade"}},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := unpack(test.object, named)
			wantError(t, err, test.mentions...)
			if _, refused := errors.AsType[*backend.RefusedError](err); len(got) != test.accepted || !refused {
				t.Errorf("got %v and a %T, want %d ledgers and then a bad one", got, err, test.accepted)
			}
		})
	}
}

// edited applies an edit for each four bytes of a script: a place, a kind and a value.
func edited(original, script []byte) []byte {
	content := slices.Clone(original)
	for ; len(script) >= 4 && len(content) > 0; script = script[4:] {
		at, value := int(binary.BigEndian.Uint16(script))%len(content), script[3]
		switch script[2] % 4 {
		case 0:
			content[at] = value
		case 1:
			content = slices.Insert(content, at, make([]byte, value)...)
		case 2:
			content = slices.Delete(content, at, min(at+int(value), len(content)))
		case 3:
			content = content[:at]
		}
	}
	return content
}

// The input is a few edits, not a batch. The fuzzer minimizes each new input in
// quadratic time, so one of several KiB would stop it for a minute.
func FuzzBatch(f *testing.F) {
	const maxScript = 16
	chain, named := chainTo(1002), backend.Span{Oldest: 1000, Latest: 1002}
	sound := batchOf(chain, named)
	soundObject := compress(sound)
	f.Add([]byte{})
	f.Add([]byte{0, 3, 0, 1001 % 256, 0, 11, 0, 2}) // the header of a batch that starts late
	f.Add([]byte{1, 0, 1, 4, 9, 0, 2, 4, 20, 0, 3, 0})

	f.Fuzz(func(t *testing.T, script []byte) {
		script = script[:min(len(script), maxScript)]
		// Edits of the object try the decompressor; of its content, the XDR.
		if got, err := unpack(edited(soundObject, script), named); (err == nil) != (len(got) == 3) {
			t.Fatalf("as an object, got %v and %v", got, err)
		}
		content := edited(sound, script)
		got, err := unpack(compress(content), named)
		if (err == nil) != (len(got) == 3) {
			t.Fatalf("got %v and %v", got, err)
		}

		var batch xdr.LedgerCloseMetaBatch
		if err != nil || xdr.SafeUnmarshal(content, &batch) != nil {
			return
		}
		for i, meta := range batch.LedgerCloseMetas {
			if meta.LedgerSequence() != got[i] {
				t.Fatalf("got %v, but the SDK has %d in place %d", got, meta.LedgerSequence(), i)
			}
		}
	})
}
