// Package wire steps through XDR one field after another. The SDK's accessors
// would measure a field again for each struct that it lies in. Like its Must
// methods, all of these panic with an *xdr.ViewError, and so belong inside xdr.Try.
package wire

import (
	"errors"
	"fmt"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// Cursor is a place in XDR.
type Cursor struct{ Rest []byte }

// Next steps over a field, and returns a view of exactly its bytes.
func Next[View interface {
	~[]byte
	MustRaw() []byte
}](c *Cursor) View {
	field := View(c.Rest).MustRaw()
	c.Rest = c.Rest[len(field):]
	return View(field)
}

// Since returns the bytes stepped over since Rest was start.
func (c *Cursor) Since(start []byte) []byte { return start[:len(start)-len(c.Rest)] }

// Word reads the version of a union or the length of an array.
func (c *Cursor) Word() uint32 {
	word := xdr.Uint32View(c.Rest).MustValue()
	c.Rest = c.Rest[4:]
	return word
}

// Int64 reads an amount.
func (c *Cursor) Int64() int64 { return Next[xdr.Int64View](c).MustValue() }

// Arm reads the discriminant of a union whose arms run from first to last.
func (c *Cursor) Arm(first, last uint32) uint32 {
	arm := c.Word()
	if arm < first || arm > last {
		panic(&xdr.ViewError{Kind: xdr.ViewErrUnknownDiscriminant, Detail: fmt.Sprint("unknown discriminant ", arm)})
	}
	return arm
}

// Count reads the length of an array that may have at most limit items.
func (c *Cursor) Count(limit uint32) uint32 {
	n := c.Word()
	if n > limit {
		panic(&xdr.ViewError{Kind: xdr.ViewErrArrayCountExceedsMax, Detail: fmt.Sprintf("count %d exceeds %d", n, limit)})
	}
	return n
}

// Present reads the flag before an optional field.
func (c *Cursor) Present() bool { return Next[xdr.BoolView](c).MustValue() }

// ExtensionPoint refuses an extension, which could move the fields after it.
func (c *Cursor) ExtensionPoint() { Check(Next[xdr.ExtensionPointView](c).ValidateFull()) }

// Check stands in for the Must methods that the SDK lacks.
func Check(err error) {
	if err == nil {
		return
	}
	if cause, ok := errors.AsType[*xdr.ViewError](err); ok {
		panic(cause) // xdr.Try would not catch it wrapped
	}
	panic(err)
}

// Must is Check for a method with a result.
func Must[T any](value T, err error) T {
	Check(err)
	return value
}
