package e2e

import (
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	kit "github.com/sessiond/sessiond/internal/testkit"
)

// ledger records what a server has acknowledged: the status that reading each session must give.
type ledger struct {
	statuses sync.Map
	writes   atomic.Int64
}

// load creates sessions, and deletes every other one, until the server stops answering or a bound is reached.
func (l *ledger) load(s *kit.Server, user kit.User, clients *sync.WaitGroup) {
	for range 8 {
		clients.Go(func() {
			for i := range 300 {
				created := s.Post("/v2/sessions", user.Checks())
				if created.Status != 201 {
					return
				}
				path := "/v2/sessions/" + created.Str("sessionId")
				if l.writes.Add(1); i%2 == 0 {
					l.statuses.Store(path+"?sessionToken="+created.Str("sessionToken"), 200)
				} else if s.Delete(path, nil).Status == 200 {
					l.statuses.Store(path, 404)
				}
			}
		})
	}
}

func (l *ledger) await(t *testing.T, more int64) {
	goal := l.writes.Load() + more
	kit.Eventually(t, "more writes", func() bool { return l.writes.Load() >= goal })
}

func (l *ledger) snapshot() map[string]int {
	statuses := map[string]int{}
	for path, status := range l.statuses.Range {
		statuses[path.(string)] = status.(int)
	}
	return statuses
}

func holds(s *kit.Server, statuses map[string]int) {
	s.T.Helper()
	kit.Equal(s.T, len(statuses) > 10, true)
	for path, status := range statuses {
		s.Get(path).Is(status)
	}
}

func TestKillUnderLoadLosesNothingAcknowledged(t *testing.T) {
	kit.EachServer(t, func(t *testing.T, s *kit.Server) {
		var acknowledged ledger
		user := s.AddUser()
		for round := range int64(6) {
			var clients sync.WaitGroup
			acknowledged.load(s, user, &clients)
			acknowledged.await(t, 20+7*round)
			s.Signal(syscall.SIGKILL)
			clients.Wait()
			s = s.Serve()
		}
		holds(s, acknowledged.snapshot())
	})
}

func TestBackupOfALiveDatabaseRestores(t *testing.T) {
	t.Parallel()
	s := kit.Install(t, kit.SQLite(t)).Serve()
	user, backup := s.AddUser(), filepath.Join(t.TempDir(), "backup.db")
	code := enrolTOTP(s, user)
	var (
		acknowledged ledger
		clients      sync.WaitGroup
	)
	acknowledged.load(s, user, &clients)
	acknowledged.await(t, 40)
	before := acknowledged.snapshot()
	s.Run("backup", backup)
	s.Signal(syscall.SIGKILL)
	clients.Wait()

	kit.Contains(t, s.Fail("backup", backup), "already exists")
	info, err := os.Stat(backup)
	kit.Check(t, err)
	kit.Equal(t, info.Mode(), 0o600)
	restored := kit.Install(t, backup).Serve()
	restored.Bearer = s.Bearer
	holds(restored, before)
	restored.Create(user.Checks(code))
}

func TestCopyToPostgres(t *testing.T) {
	t.Parallel()
	p, target := startProvider(t), kit.Postgres(t)
	old := kit.Install(t, kit.SQLite(t)).Serve(p.flags(t)...)
	old.Run("import", exportFile)
	user, session, checks := everyFactor(t, old, p)
	before := old.Post("/v2/sessions/search", nil).Str("sessions")
	old.Signal(syscall.SIGTERM)

	kit.Contains(t, old.Run("copy", "--to", target), "Sessions: 4. Users: 2. API keys: 1.")
	kit.Contains(t, old.Fail("copy", "--to", target), "already holds", "nothing was copied")

	moved := kit.Install(t, target).Serve()
	moved.Bearer = old.Bearer
	moved.Post("/v2/sessions/search", nil).Has("sessions", before)
	moved.Get(session.Path + "?sessionToken=" + session.Token).OK()
	owner := session.Last.Str("details.resourceOwner")
	moved.Set(session, kit.J{"checks": checks}).Has("details.resourceOwner", owner)
	moved.LogIn(user)
}
