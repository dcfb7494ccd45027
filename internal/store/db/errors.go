package db

import (
	"cmp"
	"database/sql"
	"errors"
)

// storageError marks a fault of the database, as against one of the caller's own.
type storageError struct{ cause error }

func (e storageError) Unwrap() error { return e.cause }

func (e storageError) Error() string {
	if advice := cmp.Or(sqliteAdvice(e.cause), postgresAdvice(e.cause)); advice != "" {
		return advice + ": " + e.cause.Error()
	}
	return e.cause.Error()
}

func wrap(err error) error {
	if err == nil || errors.Is(err, sql.ErrNoRows) || Failed(err) {
		return err
	}
	return storageError{err}
}

// Failed reports whether err came from the database, so that a later try may succeed.
func Failed(err error) bool {
	_, ok := errors.AsType[storageError](err)
	return ok
}
