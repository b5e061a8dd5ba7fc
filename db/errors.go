package db

import (
	"errors"

	"github.com/mattn/go-sqlite3"

	"github.com/sessiond/sessiond/models"
)

var (
	errUnavailable = models.Unavailable.Errorf("DATABASE_UNAVAILABLE", "the database cannot be reached or written")
	errDuplicate   = models.AlreadyExists.Errorf("ALREADY_EXISTS", "it already exists")
)

// classify gives a code to the driver errors that are not bugs.
func classify(err error) error {
	if _, coded := errors.AsType[*models.Error](err); coded || err == nil {
		return err
	}
	if failure, ok := errors.AsType[sqlite3.Error](err); ok {
		switch failure.Code {
		case sqlite3.ErrBusy, sqlite3.ErrLocked, sqlite3.ErrFull, sqlite3.ErrIoErr, sqlite3.ErrCantOpen, sqlite3.ErrReadonly:
			return errUnavailable.Because(err)
		}
		if failure.ExtendedCode == sqlite3.ErrConstraintUnique {
			return errDuplicate
		}
	}
	return err
}
