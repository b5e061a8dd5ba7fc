package factors

import (
	"context"
	"errors"

	"github.com/sessiond/sessiond/db"
	"github.com/sessiond/sessiond/models"
)

var errNoUser = models.FailedPrecondition.Errorf("USER_NOT_CHECKED", "checks.user: the session has no user yet; check one first")

// Attempt is one request's checks for one user, from the slow work to the commit.
//
// Verdicts are given only in the transaction, one attempt at a time for each
// user. However many guesses are in flight, on however many nodes, the throttle
// therefore sees each failure before it admits the next guess.
type Attempt struct {
	service *Service
	now     models.Time
	checks  []check
	user    *models.User // nil if the request needs none

	tx      *db.Tx
	guessed *models.Throttle // of the check that was a bad guess
}

// Begin does the slow part of the checks, outside any transaction.
func (s *Service) Begin(ctx context.Context, now models.Time, user *models.User, checks Checks) (*Attempt, error) {
	a := &Attempt{service: s, now: now, checks: checks.given(), user: user}
	if user == nil && len(a.checks) > 0 {
		return nil, errNoUser
	}
	if user != nil && user.State != models.UserActive {
		return nil, models.ErrUserNotActive
	}
	for _, check := range a.checks {
		if slow, ok := check.(slowCheck); ok {
			if err := slow.before(ctx, a); err != nil {
				return nil, err
			}
		}
	}
	return a, nil
}

// Commit runs change in a transaction, with the user locked and read afresh.
// change must call [Attempt.Confirm]. If it fails, nothing is stored but the
// count of a bad guess.
func (a *Attempt) Commit(ctx context.Context, change func(*db.Tx, *models.User) error) error {
	var refusal *models.Error
	err := a.service.Store.Write(ctx, func(tx *db.Tx) error {
		if err := a.enter(tx); err != nil {
			return err
		}
		if len(a.checks) == 0 {
			return change(tx, a.user)
		}
		err := tx.Try(func() error { return change(tx, a.user) })
		if a.guessed == nil {
			return err
		}
		a.guessed.Fail(a.now)
		refusal = new(*models.AsError(err))
		refusal.FailedAttempts = a.guessed.Failures
		return tx.SaveThrottle(a.guessed)
	})
	switch {
	case err != nil:
		return err
	case refusal != nil:
		return refusal
	}
	for _, check := range a.checks {
		if slow, ok := check.(slowCheck); ok {
			slow.after(ctx, a)
		}
	}
	return nil
}

func (a *Attempt) enter(tx *db.Tx) error {
	a.tx = tx
	if a.user == nil {
		return nil
	}
	user, err := tx.LockUser(a.user.ID)
	if err != nil {
		return err
	}
	if user.State != models.UserActive {
		return models.ErrUserNotActive
	}
	a.user = user
	return nil
}

// Confirm gives the verdict on each check, and marks the session with those that pass.
func (a *Attempt) Confirm(session *models.Session) error {
	for _, check := range a.checks {
		if err := a.confirm(check, session); err != nil {
			return err
		}
	}
	return nil
}

func (a *Attempt) confirm(check check, session *models.Session) error {
	throttle, err := a.admit(a.tx.Queries, check.method())
	if err != nil {
		return err
	}
	err = check.confirm(a, session)
	if failure, ok := errors.AsType[*models.Error](err); ok && failure.FailedAttempts > 0 {
		a.guessed = throttle
	}
	if err != nil || throttle.Failures == 0 {
		return err
	}
	return a.tx.ResetThrottle(a.user.ID, check.method())
}

// admit returns the user's throttle for a method, unless it refuses a try now.
func (a *Attempt) admit(queries db.Queries, method models.Method) (*models.Throttle, error) {
	throttle, err := queries.Throttle(a.user.ID, method)
	if err != nil {
		return nil, err
	}
	return throttle, throttle.Refusal(a.now)
}
