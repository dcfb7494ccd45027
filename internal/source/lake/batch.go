package lake

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/source/backend"
)

const (
	readSize         = 128 << 10
	batchHeaderBytes = 12 // its first and last ledgers, and their count
)

// batchReader unpacks lake objects, each a compressed LedgerCloseMetaBatch. It
// holds about one ledger at a time, however many a batch has.
type batchReader struct {
	content *zstd.Decoder
	buffer  []byte
	unread  []byte // the end of buffer
	drained bool   // whether content has no more
}

// Readers are pooled for the sake of their buffers, which grow to megabytes.
var batchReaders = sync.Pool{New: func() any {
	// Only a bad option can fail. With a concurrency of 1 there is nothing to close.
	decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(backend.MaxLedgerBytes))
	return &batchReader{content: decoder}
}}

// readBatch yields those ledgers of an object that are wanted, and reports whether
// yield wants more. The object's name promises the ledgers in named.
func readBatch(object []byte, named, wanted backend.Span, yield func(raw []byte) bool) (more bool, err error) {
	r := batchReaders.Get().(*batchReader)
	defer r.close()

	first := max(named.Oldest, wanted.Oldest)
	held, err := r.open(object, named)
	if err != nil {
		return false, backend.Refuse(first, fmt.Errorf("its batch is damaged: %w", err))
	}
	if first < held.Oldest {
		return false, errNotInLake
	}
	for sequence := held.Oldest; ; sequence++ {
		raw, err := r.next(sequence == held.Latest)
		if err != nil {
			return false, backend.Refuse(sequence, err)
		}
		if sequence >= first && !yield(raw) {
			return false, nil
		}
		if sequence >= min(held.Latest, wanted.Latest) {
			return true, nil
		}
	}
}

// batchStart returns the first ledger of an object. A damaged one is taken at its
// name's word, so that it is reported when read, and never passes for a gap.
func batchStart(object []byte, named backend.Span) uint32 {
	r := batchReaders.Get().(*batchReader)
	defer r.close()
	held, _ := r.open(object, named)
	return max(held.Oldest, named.Oldest)
}

func (r *batchReader) close() {
	_ = r.content.Reset(nil)
	batchReaders.Put(r)
}

// open starts on an object, and returns the ledgers that it holds. They may start
// later than its name says, as the first batch of an export does.
func (r *batchReader) open(object []byte, named backend.Span) (backend.Span, error) {
	r.unread, r.drained = nil, false
	if named.Oldest != named.Latest {
		if err := r.verifyChecksum(object, named); err != nil {
			return backend.Span{}, err
		}
	}
	if err := r.content.Reset(bytes.NewReader(object)); err != nil {
		return backend.Span{}, err
	}
	var header struct{ Start, End, Count uint32 }
	if err := binary.Read(r.content, binary.BigEndian, &header); err != nil {
		return backend.Span{}, err
	}
	if !named.Contains(header.Start) || header.End != named.Latest || header.Count != header.End-header.Start+1 {
		return backend.Span{}, fmt.Errorf("it has %d ledgers from %d to %d, against its name", header.Count, header.Start, header.End)
	}
	return backend.Span{Oldest: header.Start, Latest: header.End}, nil
}

// verifyChecksum reads to the end, where the checksum is. A ledger's hash does
// not cover its events, so none may be handed out before that.
func (r *batchReader) verifyChecksum(object []byte, named backend.Span) error {
	if err := r.content.Reset(bytes.NewReader(object)); err != nil {
		return err
	}
	limit := batchHeaderBytes + int64(named.Latest-named.Oldest+1)*backend.MaxLedgerBytes
	size, err := io.Copy(io.Discard, io.LimitReader(r.content, limit+1))
	if size > limit {
		return backend.TooLarge("a ledger in it", backend.MaxLedgerBytes)
	}
	return err
}

// next returns the XDR of the next ledger, which is valid until the next call. If
// it cannot be measured, it returns all it has, for the decoder to say why.
func (r *batchReader) next(last bool) ([]byte, error) {
	for {
		size, complete := len(r.unread), r.drained
		if !last {
			// XDR states no lengths: a ledger is whole once it can be walked to its end.
			raw, err := xdr.LedgerCloseMetaView(r.unread).Raw()
			if err == nil {
				size, complete = len(raw), true
			} else if cause, ok := errors.AsType[*xdr.ViewError](err); ok && cause.Kind == xdr.ViewErrUnknownDiscriminant {
				_, err = indexer.DecodeLedger(r.unread)
				return nil, err
			}
		}
		if size > backend.MaxLedgerBytes {
			return nil, backend.ErrLedgerTooLarge
		}
		if complete {
			raw := r.unread[:size]
			r.unread = r.unread[size:]
			return raw, nil
		}
		if err := r.fill(); err != nil {
			return nil, fmt.Errorf("its batch is damaged: %w", err)
		}
	}
}

// fill at least doubles what is unread, so that a ledger is walked only a few times.
func (r *batchReader) fill() error {
	r.buffer = append(r.buffer[:0], r.unread...)
	r.buffer = slices.Grow(r.buffer, min(max(len(r.buffer), readSize), backend.MaxLedgerBytes+1-len(r.buffer)))
	for len(r.buffer) < cap(r.buffer) && !r.drained {
		n, err := r.content.Read(r.buffer[len(r.buffer):cap(r.buffer)])
		r.buffer, r.drained = r.buffer[:len(r.buffer)+n], errors.Is(err, io.EOF)
		if err != nil && !r.drained {
			return err
		}
	}
	r.unread = r.buffer
	return nil
}
