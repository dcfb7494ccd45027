package source

import (
	"errors"
	"strings"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// is reports whether err wraps an error of type E.
func is[E error](err error) bool {
	_, found := errors.AsType[E](err)
	return found
}

// isFailure tells a request that went wrong from a source's sound answer that it lacks a ledger.
func isFailure(err error) bool {
	return err != nil && backend.Absence(err) == nil && !is[*resetError](err)
}

// isDoubted reports whether a source answered, but is not believed.
func isDoubted(err error) bool {
	return is[*backend.RefusedError](err) || is[*unconfirmedError](err) || is[*forkError](err)
}

func isThrottled(err error) bool { return errors.Is(err, backend.ErrThrottled) }

// errorList is what several sources said. Unlike errors.Join, it reads as one line.
type errorList []error

func (l errorList) Error() string {
	messages := make([]string, len(l))
	for i, err := range l {
		messages[i] = err.Error()
	}
	return strings.Join(messages, "; ")
}

func (l errorList) Unwrap() []error { return l }
