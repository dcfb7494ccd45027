package events

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// A frame is:
//
//	size     uvarint, of the plain bytes
//	padding  a uvarint length, then that many zeros
//	data     zstd
//
// The padding keeps size within maxExpansion times the frame's length. So no
// ledger is too large to store, and yet no small blob can claim much memory.
const maxExpansion = 256

// decoders is how many ledgers can be expanded at the same time.
// Each holds buffers, so it does not grow with the number of cores.
const decoders = 4

// scratch has buffers that do not outlive a call. Garbage is dear, because each collection walks every webhook's filter.
var scratch = sync.Pool{New: func() any { return new([]byte) }}

// These fail only for options that are invalid.
var (
	encoder, _ = zstd.NewWriter(nil,
		zstd.WithEncoderLevel(zstd.SpeedFastest),
		zstd.WithWindowSize(512<<10),
		zstd.WithEncoderCRC(false),          // the blob has its own
		zstd.WithNoEntropyCompression(true), // what does not repeat is keys, which it cannot shorten
		zstd.WithEncoderConcurrency(1))      // several would take turns, each with its tables out of the cache
	decoder, _ = zstd.NewReader(nil,
		zstd.WithDecodeAllCapLimit(true),
		zstd.WithDecoderConcurrency(decoders))
)

// appendFrame appends the frame of some plain bytes.
func appendFrame(dst, plain []byte) []byte {
	buffer := scratch.Get().(*[]byte)
	defer scratch.Put(buffer)
	*buffer = encoder.EncodeAll(plain, (*buffer)[:0])
	padding := max(0, len(plain)/maxExpansion-len(*buffer))

	dst = binary.AppendUvarint(dst, uint64(len(plain)))
	return append(appendSized(dst, make([]byte, padding)), *buffer...)
}

// appendExpanded appends the plain bytes of a frame.
func appendExpanded(dst, frame []byte) ([]byte, error) {
	const slack = 16 // with room to overshoot, zstd copies whole words
	r := reader{data: frame}
	size := int(r.number(uint64(len(frame)) * maxExpansion))
	r.sized() // the padding
	if r.err != nil {
		return nil, r.err
	}
	dst = slices.Grow(dst, size+slack)
	end := len(dst) + size
	plain, err := decoder.DecodeAll(r.rest(), dst[len(dst):len(dst):end+slack])
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	if len(plain) != size {
		return nil, fmt.Errorf("%w: it holds %d bytes, not %d", errDamaged, len(plain), size)
	}
	return append(dst, plain...), nil
}
