package db

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrationFiles embed.FS

var errNewerSchema = errors.New("it was written by a newer release of sessiond")

// migrate brings the schema up to date. Each migration is one transaction, so
// when processes start together, the loser of a race fails cleanly and finds
// the work done on its next try.
func migrate(ctx context.Context, dialect goose.Dialect, pool *sql.DB) error {
	const tries, pause = 10, 50 * time.Millisecond
	files, err := fs.Sub(migrationFiles, "migrations")
	if err != nil {
		return err
	}
	for try := 1; ; try++ {
		err := migrateOnce(ctx, dialect, pool, files)
		if err == nil || try == tries || errors.Is(err, errNewerSchema) {
			return err
		}
		time.Sleep(pause)
	}
}

func migrateOnce(ctx context.Context, dialect goose.Dialect, pool *sql.DB, files fs.FS) error {
	provider, err := goose.NewProvider(dialect, pool, files, goose.WithTableName("schema_versions"))
	if err != nil {
		return err
	}
	stored, known, err := provider.GetVersions(ctx)
	switch {
	case err != nil:
		return err
	case stored > known:
		return fmt.Errorf("%w: its schema is version %d, and this release knows up to %d; upgrade sessiond", errNewerSchema, stored, known)
	case stored < known:
		_, err = provider.Up(ctx)
	}
	return err
}
