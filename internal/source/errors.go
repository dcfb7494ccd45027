package source

import (
	"errors"
	"slices"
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

// isOutage reports whether a source gave no answer, good or bad.
func isOutage(err error) bool { return isFailure(err) && !isDoubted(err) && !is[*foreignError](err) }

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

// sorted keeps a message from changing with the order in which sources answer.
func (l errorList) sorted() errorList {
	slices.SortFunc(l, func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
	return l
}

func (l errorList) Unwrap() []error { return l }
