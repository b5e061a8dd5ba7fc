package db

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/sessiond/sessiond/models"
)

// Backup writes a consistent copy of a SQLite database, which may be in use, to a
// new file. It does not migrate, so a new release can back up before it upgrades.
func Backup(ctx context.Context, path, destination string) error {
	if strings.Contains(path, "://") {
		return errors.New("this backs up SQLite only; use pg_dump for PostgreSQL")
	}
	if _, err := os.Lstat(destination); err == nil {
		return fmt.Errorf("%s already exists", destination)
	}
	source, err := sqlitePool(path, sharedPragmas)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()

	// Only a whole backup ever has the name that was asked for.
	draft := destination + "." + models.NewID() + ".partial"
	if err := createPrivate(draft); err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft) }()
	if _, err := source.ExecContext(ctx, "VACUUM INTO ?", draft); err != nil {
		return fmt.Errorf("back up %s: %w", path, err)
	}
	file, err := os.OpenFile(draft, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(draft, destination)
}
