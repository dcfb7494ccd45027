package events

import (
	"encoding/binary"
	"fmt"
)

// reader takes fields from stored bytes. After the first error it gives zero
// values, so callers check err once.
type reader struct {
	data []byte
	at   int // an offset, since moving a slice would be work for the collector
	err  error
}

func (r *reader) fail(cause string) {
	if r.err == nil {
		r.at, r.err = len(r.data), fmt.Errorf("%w: %s", errDamaged, cause)
	}
}

func (r *reader) rest() []byte { return r.data[r.at:] }

func (r *reader) done() bool { return r.at == len(r.data) }

// number reads a uvarint that may be no greater than limit.
func (r *reader) number(limit uint64) uint64 {
	n, size := binary.Uvarint(r.rest())
	if size <= 0 || n > limit {
		r.fail("a number is missing or too large")
		return 0
	}
	r.at += size
	return n
}

// sized reads what appendSized wrote.
func (r *reader) sized() []byte {
	size := int(r.number(uint64(len(r.data))))
	if size > len(r.rest()) {
		r.fail("it is cut short")
		return nil
	}
	r.at += size
	return r.data[r.at-size : r.at]
}

// items is sized, for a field that is made of items of one size.
func (r *reader) items(size int) []byte {
	field := r.sized()
	if len(field)%size != 0 {
		r.fail("it has bytes left over")
		return nil
	}
	return field
}

// appendSized appends the length of field, as a uvarint, and then field.
func appendSized(dst, field []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(field))), field...)
}
