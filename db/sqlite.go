package db

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/pressly/goose/v3"
	"gorm.io/driver/sqlite"
)

const (
	sharedPragmas = "_busy_timeout=10000&_mutex=no&_stmt_cache_size=64&mode=rw"
	// FULL, because a revocation must survive a power cut.
	writerPragmas = sharedPragmas + "&_journal_mode=WAL&_synchronous=FULL&_foreign_keys=on&_txlock=immediate"
	readerPragmas = sharedPragmas + "&_query_only=on"
)

// openSQLite opens one writing connection and a small pool of readers.
func (s *Store) openSQLite(ctx context.Context, path string) error {
	if strings.Contains(path, "://") || path == "" || path == ":memory:" {
		return errors.New("--database: expected the path of a file")
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	s.path = path
	if err := createPrivate(path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	readers, err := s.sqlitePool(path, readerPragmas, max(4, 2*runtime.GOMAXPROCS(0)))
	if err != nil {
		return err
	}
	writer, err := s.sqlitePool(path, writerPragmas, 1)
	if err != nil {
		return err
	}
	if err := migrate(ctx, goose.DialectSQLite3, writer); err != nil {
		return &fs.PathError{Op: "migrate", Path: path, Err: err}
	}
	if s.writer, err = openORM(sqlite.New(sqlite.Config{Conn: writer})); err != nil {
		return err
	}
	s.reader, err = openORM(sqlite.New(sqlite.Config{Conn: readers}))
	return err
}

// createPrivate creates an empty file that only its owner can read. SQLite
// gives the log files beside it the same mode.
func createPrivate(path string) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	return file.Close()
}

func (s *Store) sqlitePool(path, pragmas string, size int) (*sql.DB, error) {
	source := url.URL{Scheme: "file", Path: filepath.ToSlash(path), RawQuery: pragmas, OmitHost: true}
	pool, err := sql.Open(sqlite.DriverName, source.String())
	if err != nil {
		return nil, err
	}
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	s.pools = append(s.pools, pool)
	return pool, nil
}
