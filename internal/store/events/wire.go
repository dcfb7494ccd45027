package events

import (
	"encoding/binary"
	"fmt"
)

// reader takes fields from stored bytes. After the first error it gives zero
// values, so callers check err once.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) fail(cause string) {
	if r.err == nil {
		r.rest, r.err = nil, fmt.Errorf("%w: %s", errDamaged, cause)
	}
}

// number reads a uvarint that may be no greater than limit.
func (r *reader) number(limit uint64) uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 || n > limit {
		r.fail("a number is missing or too large")
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// sized reads what appendSized wrote.
func (r *reader) sized() []byte {
	size := r.number(uint64(len(r.rest)))
	if size > uint64(len(r.rest)) {
		r.fail("it is cut short")
		return nil
	}
	field := r.rest[:size]
	r.rest = r.rest[size:]
	return field
}

// appendSized appends the length of field, as a uvarint, and then field.
func appendSized(dst, field []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(field))), field...)
}
