package testkit

import (
	"os"
	"path/filepath"
	"sync"
	"testing"
)

// SQLite returns the path of a database that does not exist yet.
func SQLite(t testing.TB) string { return filepath.Join(t.TempDir(), "test.db") }

var shared struct {
	sync.Mutex
	cluster *Cluster
}

// Postgres returns the URL of an empty database, in a cluster that the package's tests share.
func Postgres(t testing.TB) string {
	t.Helper()
	shared.Lock()
	defer shared.Unlock()
	if shared.cluster == nil {
		shared.cluster = startCluster(t)
		atTheEnd = append(atTheEnd, shared.cluster.remove)
	}
	return shared.cluster.NewDatabase(t)
}

// Database returns a new database for a test that runs on only one: SQLite, or
// PostgreSQL if the variable TEST_DATABASE is "postgres".
func Database(t testing.TB) string {
	t.Helper()
	if os.Getenv("TEST_DATABASE") == "postgres" {
		return Postgres(t)
	}
	return SQLite(t)
}

// EachDatabase runs a test on a new database of each kind.
func EachDatabase(t *testing.T, test func(t *testing.T, location string)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, SQLite(t)) })
	t.Run("postgres", func(t *testing.T) { test(t, Postgres(t)) })
}
