package scval

import (
	"encoding/binary"
	"errors"

	"github.com/stellar/go-stellar-sdk/xdr"
)

var errShort = errors.New("the value is cut short")

// reader takes XDR primitives from a buffer. After the first error it gives
// zero values, so callers check err once.
type reader struct {
	rest []byte
	err  error
}

// zeros stands in for a fixed-size field after an error.
var zeros [40]byte

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err, r.rest = err, nil
	}
}

func (r *reader) take(n int) []byte {
	if n > len(r.rest) {
		r.fail(errShort)
		return zeros[:min(n, len(zeros))]
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) word() uint32 { return binary.BigEndian.Uint32(r.take(4)) }

// count reads a length, which can never be more than the bytes that are left.
func (r *reader) count() int {
	n := r.word()
	if uint64(n) > uint64(len(r.rest)) {
		r.fail(errShort)
		return 0
	}
	return int(n)
}

func (r *reader) opaque() []byte {
	n := r.count()
	content := r.take(n)
	r.take(padding(n))
	return content
}

func (r *reader) value() []byte {
	value, err := xdr.ScValView(r.rest).Raw()
	if err != nil {
		r.fail(err)
		return nil
	}
	return r.take(len(value))
}

func padding(n int) int { return -n & 3 }

func appendWord[T ~int | ~int32 | ~uint32](dst []byte, word T) []byte {
	return binary.BigEndian.AppendUint32(dst, uint32(word))
}

func appendOpaque(dst, content []byte) []byte {
	dst = append(appendWord(dst, len(content)), content...)
	return append(dst, zeros[:padding(len(content))]...)
}
