package queue

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// A block is a byte that names its packing, and then its fields. A number is a
// uvarint, and bytes follow their length.
const (
	plainBlock = 1
	zstdBlock  = 2 // one frame, with its checksum

	// worthCompressing is the size below which a frame costs more time than it saves space.
	worthCompressing = 768
	// maxBlockBytes is far above any block, and keeps a damaged one from claiming all memory.
	maxBlockBytes = 256 << 20
)

var errDamaged = errors.New("the stored queue is damaged")

// These fail only for options that are invalid. Each codec holds buffers, so there are few.
var (
	encoder, _ = zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(256<<10), zstd.WithEncoderConcurrency(2))
	decoder, _ = zstd.NewReader(nil, zstd.WithDecoderMaxMemory(maxBlockBytes), zstd.WithDecoderConcurrency(4))
)

// The encoder makes its channel at first use. Made under a test's simulated clock, it would serve no other test.
var _ = encoder.EncodeAll([]byte{0}, nil)

// blockWriter gathers the fields of a block.
type blockWriter struct{ fields []byte }

// scratchBlocks are writers whose buffers have grown already.
var scratchBlocks = sync.Pool{New: func() any { return new(blockWriter) }}

func (w *blockWriter) number(n int64) { w.fields = binary.AppendUvarint(w.fields, uint64(n)) }

func (w *blockWriter) bytes(field []byte) {
	w.number(int64(len(field)))
	w.fields = append(w.fields, field...)
}

func (w *blockWriter) text(field string) {
	w.number(int64(len(field)))
	w.fields = append(w.fields, field...)
}

// finish returns the block, and leaves w ready for another.
func (w *blockWriter) finish() []byte {
	fields := w.fields
	w.fields = w.fields[:0]
	if len(fields) < worthCompressing {
		return append(append(make([]byte, 0, 1+len(fields)), plainBlock), fields...)
	}
	return encoder.EncodeAll(fields, append(make([]byte, 0, len(fields)/4), zstdBlock))
}

// blockReader takes fields from a block. After the first error it gives zero values, so callers check err once.
type blockReader struct {
	rest []byte
	err  error
}

func readBlock(block []byte) *blockReader {
	switch {
	case len(block) > 0 && block[0] == plainBlock:
		return &blockReader{rest: block[1:]}
	case len(block) > 0 && block[0] == zstdBlock:
		fields, err := decoder.DecodeAll(block[1:], nil)
		if err != nil {
			return &blockReader{err: fmt.Errorf("%w: %w", errDamaged, err)}
		}
		return &blockReader{rest: fields}
	}
	return &blockReader{err: errDamaged}
}

func (r *blockReader) more() bool { return len(r.rest) > 0 }

// number reads one from 0 to limit.
func (r *blockReader) number(limit int64) int64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 || n > uint64(limit) {
		r.rest, r.err = nil, errDamaged
		return 0
	}
	r.rest = r.rest[size:]
	return int64(n)
}

func (r *blockReader) place() int { return int(r.number(ParcelSize - 1)) }

// bytes returns a part of the block, or nil for an empty field.
func (r *blockReader) bytes() []byte {
	size := r.number(maxBlockBytes)
	if size > int64(len(r.rest)) {
		r.rest, r.err = nil, errDamaged
	}
	if size == 0 || r.err != nil {
		return nil
	}
	field := r.rest[:size:size]
	r.rest = r.rest[size:]
	return field
}

func (r *blockReader) text() string { return string(r.bytes()) }
