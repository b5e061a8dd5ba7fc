// Package factors verifies what users know and have. Each factor has a file of
// its own, and implements [check].
package factors

import (
	"context"

	"github.com/sessiond/sessiond/db"
	"github.com/sessiond/sessiond/internal/passwords"
	"github.com/sessiond/sessiond/models"
)

// Service verifies factors.
type Service struct {
	Store  *db.Store
	Now    models.Clock
	Hasher *passwords.Hasher
}

// Checks is the evidence in one request.
type Checks struct {
	User     *UserCheck
	Password *PasswordCheck
}

// given lists the checks that prove something, in the order in which they are confirmed.
func (c Checks) given() (checks []check) {
	if c.Password != nil {
		checks = append(checks, c.Password)
	}
	return checks
}

// Validate checks the form of the evidence.
func (c Checks) Validate() error {
	if c.User != nil {
		if err := c.User.validate(); err != nil {
			return err
		}
	}
	for _, check := range c.given() {
		if err := check.validate(); err != nil {
			return err
		}
	}
	return nil
}

// IsZero reports whether there is nothing to check.
func (c Checks) IsZero() bool { return c == Checks{} }

// check is the evidence for one factor.
type check interface {
	// method is what the user must have enrolled, and what wrong tries count against.
	method() models.Method
	// validate checks the form of the evidence.
	validate() error
	// confirm runs in the transaction, with the user locked. It spends what is good
	// only once and marks the session, or else fails, with [wrong] for a bad guess.
	confirm(a *Attempt, session *models.Session) error
}

// slowCheck is a check with work that must not hold up a transaction.
type slowCheck interface {
	check
	// before runs ahead of the transaction. It must not reveal whether the evidence is right.
	before(ctx context.Context, a *Attempt) error
	// after runs once the attempt has been committed.
	after(ctx context.Context, a *Attempt)
}

// wrong returns the error for a bad guess, which counts towards the throttle.
func wrong(reason, message string) *models.Error {
	return &models.Error{Code: models.InvalidArgument, Reason: reason, Message: message, FailedAttempts: 1}
}

func notEnrolled(method models.Method) *models.Error {
	return models.FailedPrecondition.Errorf("FACTOR_NOT_ENROLLED", "the user has not enrolled the method %s", method)
}
