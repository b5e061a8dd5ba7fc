package db

import (
	"context"
	"errors"
)

type setting struct {
	Name  string `gorm:"primaryKey"`
	Value string
}

var errNoSetting = errors.New("setting not found")

// Setting returns a value that is fixed for the installation. The first caller
// ever to ask for a name decides it, with initial.
func (s *Store) Setting(ctx context.Context, name, initial string) (string, error) {
	stored, err := one[setting](s.Read(ctx), errNoSetting, where("name = ?", name))
	if errors.Is(err, errNoSetting) {
		err = s.Write(ctx, func(tx *Tx) error {
			if err := insert(tx, &setting{Name: name, Value: initial}, nil); err != nil {
				return err
			}
			stored, err = one[setting](tx.Queries, errNoSetting, where("name = ?", name))
			return err
		})
	}
	if err != nil {
		return "", err
	}
	return stored.Value, nil
}
