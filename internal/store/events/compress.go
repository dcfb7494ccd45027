package events

import (
	"encoding/binary"
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// A compressed blob's content is:
//
//	size     uvarint, of the plain bytes
//	padding  a uvarint length, then that many zeros
//	frame    zstd
//
// The padding keeps size within maxExpansion times the content's length. So no
// ledger is too large to store, and yet no small blob can claim much memory.
const maxExpansion = 256

// codecs is how many ledgers can be compressed, or expanded, at the same time.
// Each holds buffers, so it does not grow with the number of cores.
const codecs = 4

// scratch has buffers that do not outlive a call. Garbage is dear, because each collection walks every webhook's filter.
var scratch = sync.Pool{New: func() any { return new([]byte) }}

// These fail only for options that are invalid.
var (
	encoder, _ = zstd.NewWriter(nil,
		zstd.WithEncoderLevel(zstd.SpeedFastest),
		zstd.WithWindowSize(512<<10),
		zstd.WithEncoderCRC(false), // the blob has its own
		zstd.WithEncoderConcurrency(codecs))
	decoder, _ = zstd.NewReader(nil,
		zstd.WithDecodeAllCapLimit(true),
		zstd.WithDecoderConcurrency(codecs))
)

func compress(plain []byte) []byte {
	buffer := scratch.Get().(*[]byte)
	defer scratch.Put(buffer)
	*buffer = encoder.EncodeAll(plain, (*buffer)[:0])
	frame := *buffer
	padding := max(0, len(plain)/maxExpansion-len(frame))

	blob := startBlob(2*binary.MaxVarintLen32 + padding + len(frame))
	blob = binary.AppendUvarint(blob, uint64(len(plain)))
	blob = appendSized(blob, make([]byte, padding))
	return finishBlob(append(blob, frame...))
}

func expand(blob []byte) ([]byte, error) {
	content, err := openBlob(blob)
	if err != nil {
		return nil, err
	}
	r := reader{rest: content}
	size := r.number(uint64(len(content)) * maxExpansion)
	r.sized() // the padding
	if r.err != nil {
		return nil, r.err
	}
	plain, err := decoder.DecodeAll(r.rest, make([]byte, 0, size))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	if uint64(len(plain)) != size {
		return nil, fmt.Errorf("%w: it holds %d bytes, not %d", errDamaged, len(plain), size)
	}
	return plain, nil
}
