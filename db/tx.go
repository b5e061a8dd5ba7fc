package db

import (
	"context"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

// Tx is a transaction. To avoid deadlocks, lock a user before their sessions.
type Tx struct {
	Queries
	store     *Store
	committed []func(context.Context)
}

// Write runs change in a transaction, and returns once that is durable or rolled back.
// Slow work, such as hashing or calling a provider, belongs before it.
func (s *Store) Write(ctx context.Context, change func(*Tx) error) error {
	limited, cancel := withTimeout(context.WithoutCancel(ctx), s.timeout)
	defer cancel()
	tx := &Tx{store: s}
	err := s.writer.WithContext(limited).Transaction(func(orm *gorm.DB) error {
		tx.Queries = Queries{orm: orm, ctx: limited}
		return change(tx)
	})
	if err != nil {
		return classify(limited, err)
	}
	for _, then := range tx.committed {
		then(ctx)
	}
	return nil
}

// AfterCommit runs then once the changes so far are durable, and never if they are undone.
func (tx *Tx) AfterCommit(then func(context.Context)) { tx.committed = append(tx.committed, then) }

// Try runs change, and if it fails undoes it while the transaction goes on.
func (tx *Tx) Try(change func() error) error {
	if err := tx.exec("SAVEPOINT try"); err != nil {
		return err
	}
	earlier := len(tx.committed)
	failure := change()
	if failure != nil {
		tx.committed = tx.committed[:earlier]
		if err := tx.exec("ROLLBACK TO try"); err != nil {
			return err
		}
	}
	if err := tx.exec("RELEASE try"); err != nil {
		return err
	}
	return failure
}

func (tx *Tx) exec(sql string, values ...any) error {
	return tx.run(statement(sql, values...))
}

// statement is plain SQL with bound values.
func statement(sql string, values ...any) func(*gorm.DB) *gorm.DB {
	return func(orm *gorm.DB) *gorm.DB { return orm.Exec(sql, values...) }
}

// locked makes a condition hold its rows until the transaction ends. On SQLite
// it adds nothing, because a transaction there has the database to itself.
func locked(condition func(*gorm.DB) *gorm.DB) func(*gorm.DB) *gorm.DB {
	return func(orm *gorm.DB) *gorm.DB {
		return condition(orm).Clauses(clause.Locking{Strength: clause.LockingStrengthUpdate})
	}
}

// insert adds a row, or returns taken if a unique column forbids it.
func insert[Row any](tx *Tx, row *Row, taken error) error {
	return tx.require(taken, func(orm *gorm.DB) *gorm.DB {
		return orm.Omit(clause.Associations).Clauses(clause.OnConflict{DoNothing: true}).Create(row)
	})
}

// upsert adds a row, or replaces the one with its primary key.
func upsert[Row any](tx *Tx, row *Row) error {
	return tx.run(func(orm *gorm.DB) *gorm.DB {
		return orm.Clauses(clause.OnConflict{UpdateAll: true}).Create(row)
	})
}

// remove deletes the rows that a condition selects, and returns their number.
func remove[Row any](tx *Tx, condition func(*gorm.DB) *gorm.DB) (int64, error) {
	return tx.count(func(orm *gorm.DB) *gorm.DB { return condition(orm).Delete(new(Row)) })
}
