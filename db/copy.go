package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// CopyTo copies a snapshot of a SQLite database into an unused PostgreSQL one, in
// one transaction. It calls progress for each row.
func (s *Store) CopyTo(ctx context.Context, target *Store, progress func(table string, rows int64)) error {
	if s.path == "" || target.path != "" {
		return errors.New("a copy goes from a SQLite file to a postgres:// URL")
	}
	return copyTables(ctx, s.pools["search"], target.pools["write"], progress)
}

func copyTables(ctx context.Context, from, to *sql.DB, progress func(string, int64)) error {
	snapshot, err := from.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = snapshot.Rollback() }()
	tables, err := tableNames(ctx, snapshot)
	if err != nil {
		return err
	}
	conn, err := to.Conn(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	return conn.Raw(func(driverConn any) error {
		return pgx.BeginFunc(ctx, driverConn.(*stdlib.Conn).Conn(), func(tx pgx.Tx) error {
			if err := claimUnused(ctx, tx, tables); err != nil {
				return err
			}
			for _, table := range tables {
				if err := copyTable(ctx, snapshot, tx, table, progress); err != nil {
					return fmt.Errorf("copy %s: %w", table, err)
				}
			}
			_, err := tx.Exec(ctx, "ANALYZE sessions, users")
			return err
		})
	})
}

// tableNames lists the tables in the order of their creation, so that each follows those it refers to.
func tableNames(ctx context.Context, snapshot *sql.Tx) (names []string, err error) {
	rows, err := snapshot.QueryContext(ctx,
		"SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%' AND name NOT IN (?, 'session_changes') ORDER BY rowid", versionsTable)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		names = append(names, "")
		if err := rows.Scan(&names[len(names)-1]); err != nil {
			return nil, err
		}
	}
	return names, rows.Err()
}

// claimUnused locks the target's tables, and refuses to mix two installations.
func claimUnused(ctx context.Context, tx pgx.Tx, tables []string) error {
	for _, table := range slices.DeleteFunc(slices.Clone(tables), func(name string) bool { return name == "settings" }) {
		name, used := pgx.Identifier{table}.Sanitize(), false
		if _, err := tx.Exec(ctx, "LOCK TABLE "+name); err != nil {
			return err
		}
		if err := tx.QueryRow(ctx, "SELECT EXISTS (SELECT FROM "+name+")").Scan(&used); err != nil {
			return err
		}
		if used {
			return fmt.Errorf("the target already holds %s; copy into an empty database", table)
		}
	}
	_, err := tx.Exec(ctx, "DELETE FROM settings")
	return err
}

func copyTable(ctx context.Context, snapshot *sql.Tx, tx pgx.Tx, table string, progress func(string, int64)) error {
	rows, err := snapshot.QueryContext(ctx, "SELECT * FROM "+pgx.Identifier{table}.Sanitize()) //nolint:gosec // a name from the schema, quoted
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	values, pointers := make([]any, len(columns)), make([]any, len(columns))
	for i := range values {
		pointers[i] = &values[i]
	}
	var copied int64
	_, err = tx.CopyFrom(ctx, pgx.Identifier{table}, columns, pgx.CopyFromFunc(func() ([]any, error) {
		if !rows.Next() {
			return nil, rows.Err()
		}
		copied++
		progress(table, copied)
		return values, rows.Scan(pointers...)
	}))
	return err
}
