package db

import (
	"gorm.io/gorm"

	"github.com/sessiond/sessiond/models"
)

// SigningKeys returns the keys that have not expired, oldest first.
func (q Queries) SigningKeys(now models.Time) ([]*models.SigningKey, error) {
	return all[models.SigningKey](q, func(orm *gorm.DB) *gorm.DB {
		return orm.Where("state <> ? OR expiration_date > ?", models.KeyRetired, now).Order("id")
	})
}

// ReplaceSigningKeys makes what change returns the only keys. One such transaction runs at a time.
func (tx *Tx) ReplaceSigningKeys(now models.Time, change func([]*models.SigningKey) []*models.SigningKey) error {
	if _, err := all[setting](tx.Queries, locked(where("name = ?", installationSetting))); err != nil { // a row that is always there
		return err
	}
	keys, err := tx.SigningKeys(now)
	if err != nil {
		return err
	}
	if err := tx.exec("DELETE FROM signing_keys"); err != nil {
		return err
	}
	return tx.run(func(orm *gorm.DB) *gorm.DB { return orm.Create(change(keys)) })
}
