// Package db opens and migrates the database, and is the only package that runs SQL.
package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/sessiond/sessiond/models"
)

// Store is an open database at the current schema version.
type Store struct {
	reader, writer *gorm.DB
	pools          []*sql.DB
	path           string // of a SQLite file
	installationID string
}

// Open opens a SQLite file, which it creates if need be, and migrates it.
func Open(ctx context.Context, location string) (*Store, error) {
	store := &Store{}
	err := store.openSQLite(ctx, location)
	if err == nil {
		store.installationID, err = store.FixSetting(ctx, "installation_id", models.NewID())
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open the database: %w", err), store.Close())
	}
	return store, nil
}

func openORM(dialect gorm.Dialector) (*gorm.DB, error) {
	return gorm.Open(dialect, &gorm.Config{
		Logger:                 logger.Discard, // it would print bound values
		SkipDefaultTransaction: true,
	})
}

// Close closes every connection.
func (s *Store) Close() (err error) {
	for _, pool := range s.pools {
		err = errors.Join(err, pool.Close())
	}
	return err
}

// InstallationID is one fixed id per database.
func (s *Store) InstallationID() string { return s.installationID }

// Path returns the absolute path of a SQLite database.
func (s *Store) Path() string { return s.path }

// Ping reports whether the database answers a query.
func (s *Store) Ping(ctx context.Context) error {
	var count int64
	return s.Read(ctx).run(func(orm *gorm.DB) *gorm.DB { return orm.Model(&setting{}).Count(&count) })
}

// Queries reads, inside a transaction or outside one.
type Queries struct {
	orm *gorm.DB
	ctx context.Context
}

// Read returns queries that see everything committed before they start.
func (s *Store) Read(ctx context.Context) Queries { return Queries{orm: s.reader, ctx: ctx} }

// count runs one statement, and returns how many rows it read or changed.
func (q Queries) count(statement func(*gorm.DB) *gorm.DB) (int64, error) {
	result := statement(q.orm.WithContext(q.ctx))
	return result.RowsAffected, classify(result.Error)
}

func (q Queries) run(statement func(*gorm.DB) *gorm.DB) error {
	_, err := q.count(statement)
	return err
}

// require runs a statement that must read or change a row, and otherwise returns missing.
func (q Queries) require(missing error, statement func(*gorm.DB) *gorm.DB) error {
	rows, err := q.count(statement)
	if err == nil && rows == 0 {
		return missing
	}
	return err
}

// one returns the row that a condition selects, or else missing.
func one[Row any](q Queries, missing error, condition func(*gorm.DB) *gorm.DB) (*Row, error) {
	var row Row
	if err := q.require(missing, func(orm *gorm.DB) *gorm.DB { return condition(orm).Find(&row) }); err != nil {
		return nil, err
	}
	return &row, nil
}

// all returns the rows that a condition selects.
func all[Row any](q Queries, condition func(*gorm.DB) *gorm.DB) ([]*Row, error) {
	var rows []*Row
	err := q.run(func(orm *gorm.DB) *gorm.DB { return condition(orm).Find(&rows) })
	return rows, err
}

// where is a condition. Conditions are always SQL with bound values, because
// GORM drops the empty fields of a struct condition.
func where(sql string, values ...any) func(*gorm.DB) *gorm.DB {
	return func(orm *gorm.DB) *gorm.DB { return orm.Where(sql, values...) }
}
