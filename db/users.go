package db

import (
	"errors"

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

// ReplacePasswordHash swaps in another hash of the same password, unless the password has changed.
func (tx *Tx) ReplacePasswordHash(userID, old, stronger string) error {
	return tx.exec("UPDATE users SET password_hash = ? WHERE id = ? AND password_hash = ?", stronger, userID, old)
}

// DeleteUser deletes a user, and with it every row that refers to the user.
func (tx *Tx) DeleteUser(id string) error {
	_, err := remove[models.User](tx, where("id = ?", id))
	return err
}
