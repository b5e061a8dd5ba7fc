package users

import (
	"cmp"
	"context"

	"github.com/sessiond/sessiond/db"
	"github.com/sessiond/sessiond/internal/callers"
	"github.com/sessiond/sessiond/internal/factors"
	"github.com/sessiond/sessiond/internal/passwords"
	"github.com/sessiond/sessiond/internal/validate"
	"github.com/sessiond/sessiond/models"
)

// SetPassword gives a user a new password, and clears the password factor on
// their sessions. Users may do it themselves by giving the current password.
func (s *Service) SetPassword(ctx context.Context, id, password string, current *string) (*models.User, error) {
	user, err := s.selfOr(ctx, models.UserWrite, id)
	if err := cmp.Or(err, passwords.Validate("newPassword", password), validate.OptionalName("currentPassword", current)); err != nil {
		return nil, err
	}
	if current != nil {
		return s.changePassword(ctx, user, password, *current)
	}
	if _, err := callers.Holding(ctx, models.UserWrite); err != nil {
		return nil, models.PermissionDenied.Errorf("CURRENT_PASSWORD_MISSING", "currentPassword: users need it to change their own password")
	}
	hash, err := s.Hasher.Hash(ctx, password)
	if err != nil {
		return nil, err
	}
	return s.administer(ctx, id, func(tx *db.Tx, user *models.User) error { return storePassword(tx, user, hash) })
}

// changePassword treats the current password like any other guess: it is throttled.
func (s *Service) changePassword(ctx context.Context, user *models.User, password, current string) (*models.User, error) {
	now := s.Now()
	attempt, err := s.Factors.Begin(ctx, now, user, factors.Checks{Password: &factors.PasswordCheck{Password: current}})
	if err != nil {
		return nil, err
	}
	hash, err := s.Hasher.Hash(ctx, password)
	if err != nil {
		return nil, err
	}
	err = attempt.Commit(ctx, func(tx *db.Tx, locked *models.User) error {
		if err := attempt.Confirm(&models.Session{}); err != nil {
			return err
		}
		user = locked
		user.Changed(now)
		return storePassword(tx, user, hash)
	})
	if err != nil {
		return nil, err
	}
	return user, nil
}

func storePassword(tx *db.Tx, user *models.User, hash string) error {
	user.SetPasswordHash(hash, user.ChangeDate)
	if err := tx.ClearPasswordFactors(user.ID, user.ChangeDate); err != nil {
		return err
	}
	if err := tx.ResetThrottle(user.ID, models.MethodPassword); err != nil {
		return err
	}
	return tx.UpdateUser(user)
}
