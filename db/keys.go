package db

import (
	"gorm.io/gorm"

	"github.com/sessiond/sessiond/models"
)

var errKeyNameTaken = models.AlreadyExists.Errorf("KEY_NAME_TAKEN", "name: another API key has it; revoke that key first, or choose another name")

// Keys returns every API key, revoked ones too, oldest first.
func (q Queries) Keys() ([]*models.APIKey, error) {
	return all[models.APIKey](q, func(orm *gorm.DB) *gorm.DB { return orm.Order("creation_date, id") })
}

// InsertKey adds an API key.
func (tx *Tx) InsertKey(key *models.APIKey) error { return insert(tx, key, errKeyNameTaken) }

// RevokeKey marks an API key as revoked. The row stays, as a record.
func (tx *Tx) RevokeKey(id string, now models.Time) error {
	if err := tx.announce(KeyTopic(id)); err != nil {
		return err
	}
	return tx.exec("UPDATE api_keys SET revocation_date = ? WHERE id = ? AND revocation_date = 0", now, id)
}
