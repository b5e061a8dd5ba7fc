package db

import (
	"cmp"
	"errors"
	"strings"

	"gorm.io/gorm"

	"github.com/sessiond/sessiond/models"
)

var (
	errUserIDTaken    = models.AlreadyExists.Errorf("USER_ID_TAKEN", "id: another user has it")
	errLoginNameTaken = models.AlreadyExists.Errorf("LOGIN_NAME_TAKEN", "loginName: another user has it")
)

// User returns the user with this id.
func (q Queries) User(id string) (*models.User, error) {
	return q.user(selectUser+"WHERE id = $1", id)
}

// UserByLoginName matches after [models.Fold].
func (q Queries) UserByLoginName(name string) (*models.User, error) {
	return q.user(selectUser+"WHERE login_key = $1", models.Fold(name))
}

// UsersAmong returns the users who have one of these ids or folded login names.
func (q Queries) UsersAmong(ids, loginKeys []string) ([]*models.User, error) {
	return all[models.User](q, where("id IN ? OR login_key IN ?", ids, loginKeys))
}

// LockUser returns a user, and makes other transactions on that user wait for this one.
func (tx *Tx) LockUser(id string) (*models.User, error) {
	if tx.store.path != "" { // a transaction on SQLite has the database to itself
		return tx.User(id)
	}
	return tx.user(selectUser+"WHERE id = $1 FOR UPDATE", id)
}

func (q Queries) user(query, key string) (user *models.User, err error) {
	ctx, cancel := withTimeout(q.ctx, q.timeout)
	defer cancel()
	rows, err := q.orm.Statement.ConnPool.QueryContext(ctx, query, key)
	err = eachRow(rows, err, scanUser, func(found *models.User) error {
		user = found
		return nil
	})
	if err == nil && user == nil {
		return nil, models.ErrUserNotFound
	}
	return user, classify(q.ctx, err)
}

// InsertUser adds a user whose id and login name are free.
func (tx *Tx) InsertUser(user *models.User) error {
	err := insert(tx, user, errLoginNameTaken)
	if errors.Is(err, errLoginNameTaken) {
		if _, lookup := tx.User(user.ID); lookup == nil {
			return errUserIDTaken
		}
	}
	return err
}

// UpdateUser stores a user that [Tx.LockUser] returned.
func (tx *Tx) UpdateUser(user *models.User) error {
	if err := tx.announce(UserTopic(user.ID)); err != nil {
		return err
	}
	err := tx.require(models.ErrUserNotFound, func(orm *gorm.DB) *gorm.DB {
		return orm.Select("*").Omit("id").Updates(user)
	})
	if errors.Is(err, errDuplicate) {
		return errLoginNameTaken
	}
	return err
}

// ImportUsers stores a few hundred users at once. Those at sequence 1 are new. The others had no credentials,
// and are one change ahead of their rows. It returns overtaken if that no longer holds, or a login name is taken.
// Watchers get no hint, and see the change when they next compare versions.
func (tx *Tx) ImportUsers(users []*models.User, overtaken error) error {
	var known []string
	var values []any
	for _, u := range users {
		if u.Sequence > 1 {
			known = append(known, u.ID)
		}
		values = append(values, u.ID, u.OrganizationID, string(u.State), int64(u.CreationDate), int64(u.ChangeDate), int64(u.Sequence), u.LoginName, u.LoginKey,
			u.GivenName, u.FamilyName, u.DisplayName, u.Email.Address, u.Email.Verified, u.EmailKey, u.Phone.Number, u.Phone.Verified,
			int64(u.Methods), u.PasswordHash, u.PasswordVersion, int64(u.PasswordChangeDate))
	}
	if len(known) > 0 { // the insert would bring back one who has been deleted
		var present []string
		err := tx.run(func(orm *gorm.DB) *gorm.DB {
			return locked(where("id IN ?", known))(orm.Table("users")).Pluck("id", &present)
		})
		if err != nil || len(present) < len(known) {
			return cmp.Or(err, overtaken)
		}
	}
	row := "(?" + strings.Repeat(",?", len(values)/len(users)-1) + ")"
	stored, err := tx.count(statement(`INSERT INTO users (id, organization_id, state, creation_date, change_date, sequence, login_name, login_key,
		given_name, family_name, display_name, email_address, email_verified, email_key, phone_number, phone_verified,
		methods, password_hash, password_version, password_change_date) VALUES `+row+strings.Repeat(","+row, len(users)-1)+`
		ON CONFLICT (id) DO UPDATE SET change_date = excluded.change_date, sequence = excluded.sequence,
			given_name = excluded.given_name, family_name = excluded.family_name, display_name = excluded.display_name,
			email_address = excluded.email_address, email_verified = excluded.email_verified, email_key = excluded.email_key,
			phone_number = excluded.phone_number, phone_verified = excluded.phone_verified, methods = excluded.methods,
			password_hash = excluded.password_hash, password_version = excluded.password_version, password_change_date = excluded.password_change_date
		WHERE users.sequence = excluded.sequence - 1 AND users.methods = 0`, values...))
	if errors.Is(err, errDuplicate) || err == nil && stored < int64(len(users)) {
		return overtaken
	}
	return err
}

// ImportTOTPSeeds is [Tx.SaveTOTPSeed] for a few hundred seeds at once.
func (tx *Tx) ImportTOTPSeeds(seeds []*models.TOTPSeed) error { return upsert(tx, &seeds) }

// ReplacePasswordHash swaps in another hash of the same password, unless the password has changed.
func (tx *Tx) ReplacePasswordHash(userID, old, stronger string) error {
	return tx.exec("UPDATE users SET password_hash = ? WHERE id = ? AND password_hash = ?", stronger, userID, old)
}

// DeleteUser deletes a user, and with it every row that refers to the user.
func (tx *Tx) DeleteUser(id string) error {
	_, err := remove[models.User](tx, where("id = ?", id))
	return err
}
