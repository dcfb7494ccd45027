// Package backend is what a pool asks of an RPC or a lake, and what they answer.
package backend

import (
	"context"
	"errors"
	"fmt"
)

// Backend is an RPC or a lake. Its methods are safe for concurrent use. Network
// must succeed before any other is called, and a ledger that it lacks is an *AbsentError.
type Backend interface {
	// Network returns the passphrase of the network that it serves.
	Network(ctx context.Context) (string, error)

	// Span returns what it holds now, which is zero if nothing can be found. It
	// looks hardest at the hints, which are ledgers that the caller hopes for.
	Span(ctx context.Context, hints ...uint32) (Span, error)

	// ReadPage yields the XDR of some of the ledgers from..to, starting with the
	// first, until yield returns false. The bytes are unchecked, and valid only
	// during the call. It yields at least once or fails, and returns the backend's
	// latest ledger, or 0 if it did not learn it.
	ReadPage(ctx context.Context, from, to uint32, yield func(raw []byte) bool) (latest uint32, err error)

	// Header reads as little as it can to give one ledger's header.
	Header(ctx context.Context, sequence uint32) (Header, error)

	// FirstAfter returns the first ledger that it holds from one that it lacked, or 0 if there is none.
	FirstAfter(ctx context.Context, missing uint32) (uint32, error)
}

// Span is a run of ledgers, both ends included.
type Span struct{ Oldest, Latest uint32 }

// Contains reports whether a ledger lies in the span.
func (s Span) Contains(sequence uint32) bool { return s.Oldest <= sequence && sequence <= s.Latest }

// MaxLedgerBytes bounds the XDR of one ledger. Mainnet's are 1 or 2 MiB.
const MaxLedgerBytes = 64 << 20

var (
	// ErrLedgerTooLarge is the cause for refusing a ledger over MaxLedgerBytes.
	ErrLedgerTooLarge = TooLarge("it", MaxLedgerBytes)
	// ErrThrottled matches the errors by which a provider asks for fewer calls.
	ErrThrottled = errors.New("it is limiting our calls")
)

// TooLarge is the error for a source that sends more than a limit.
func TooLarge(subject string, limit int) error {
	return fmt.Errorf("%s is over the limit of %d MiB", subject, limit>>20)
}

// AbsentError is a sound answer that a ledger is lacking.
type AbsentError struct {
	Sequence uint32
	Held     Span // zero if it seems to hold nothing; it contains Sequence if there is a hole
}

func (e *AbsentError) Error() string {
	switch {
	case e.Held == Span{}:
		return fmt.Sprintf("it lacks ledger %d", e.Sequence)
	case e.Held.Contains(e.Sequence):
		return fmt.Sprintf("it lacks ledger %d (its latest is %d)", e.Sequence, e.Held.Latest)
	}
	return fmt.Sprintf("it lacks ledger %d (its oldest is %d and its latest %d)", e.Sequence, e.Held.Oldest, e.Held.Latest)
}

// Absence returns the *AbsentError in err, or nil.
func Absence(err error) *AbsentError {
	absent, _ := errors.AsType[*AbsentError](err)
	return absent
}

// RefusedError is a ledger that arrived but cannot be accepted.
type RefusedError struct {
	Sequence uint32
	Cause    error
}

// Refuse returns a *RefusedError.
func Refuse(sequence uint32, cause error) error { return &RefusedError{sequence, cause} }

func (e *RefusedError) Error() string {
	return fmt.Sprintf("ledger %d is refused: %v", e.Sequence, e.Cause)
}

func (e *RefusedError) Unwrap() error { return e.Cause }
