package testkit

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sessiond/sessiond/models"
)

// SecretKey is the secret key of every [Installation].
const SecretKey = "a secret key that is only for tests"

// Installation is a database, and the environment of the commands that use it.
type Installation struct {
	T        testing.TB
	Database string
	Env      []string
}

// Install returns an installation on a database.
func Install(t testing.TB, database string) *Installation {
	return &Installation{T: t, Database: database, Env: []string{"SESSIOND_SECRET_KEY=" + SecretKey}}
}

// Command returns a sessiond command, not yet started, in an empty folder.
func (i *Installation) Command(args ...string) *exec.Cmd {
	command := exec.Command(Binary(i.T), args...)
	command.Dir = i.T.TempDir()
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "SESSIOND_") })
	command.Env = slices.Concat(inherited, []string{"GORACE=atexit_sleep_ms=0", "SESSIOND_DATABASE=" + i.Database}, i.Env)
	return command
}

// Run runs a command that must succeed, and returns its standard output.
func (i *Installation) Run(args ...string) string {
	i.T.Helper()
	process := Launch(i.T, i.Command(args...))
	if process.Wait() != 0 {
		i.T.Fatalf("sessiond %v failed: %s", args, &process.Stderr)
	}
	return process.Stdout.String()
}

// Fail runs a command that must fail, and returns its message.
func (i *Installation) Fail(args ...string) string {
	i.T.Helper()
	process := Launch(i.T, i.Command(args...))
	if code := process.Wait(); code != 1 {
		i.T.Fatalf("sessiond %v exited with %d: %s%s", args, code, &process.Stdout, &process.Stderr)
	}
	return process.Stderr.String()
}

// Key creates an API key with these flags.
func (i *Installation) Key(flags ...string) string {
	i.T.Helper()
	return strings.TrimSuffix(i.Run(append([]string{"keys", "create", "--name", models.NewID()}, flags...)...), "\n")
}

// Server is a running sessiond, with a client that holds an admin key.
type Server struct {
	*Installation
	*Process
	Client
}

// Serve creates an admin key, and starts a server with these flags.
func (i *Installation) Serve(flags ...string) *Server {
	i.T.Helper()
	key := i.Key("--admin")
	server := i.Start(i.Command(append([]string{"serve"}, flags...)...))
	server.Bearer = key
	return server
}

var listening = regexp.MustCompile(`"msg":"listening","url":"([^"]+)"`)

// Start runs serve or demo on a free port, and waits until it listens. When the
// test ends, it checks that the log holds no secret and no data race.
func (i *Installation) Start(command *exec.Cmd) *Server {
	i.T.Helper()
	command.Env = append(command.Env, "SESSIOND_LISTEN=127.0.0.1:0")
	process := Launch(i.T, command)
	process.Await(i.T, "the server listens", func() bool { return listening.MatchString(process.Stderr.String()) })
	i.T.Cleanup(func() {
		httpClient.CloseIdleConnections() // one that was never used would hold up the shutdown
		process.Signal(syscall.SIGTERM)
		log := process.Stderr.String()
		Lacks(i.T, log, "DATA RACE", "panic", "sd_key_", "sd_ses_", "sd_idp_", Password, SecretKey)
		if i.T.Failed() {
			i.T.Logf("the end of the server's log:\n%s", log[max(0, len(log)-2000):])
		}
	})
	return &Server{Installation: i, Process: process, Client: Client{t: i.T, URL: listening.FindStringSubmatch(process.Stderr.String())[1]}}
}

// EachServer runs a test, in parallel with others, against a new server on each kind of database.
func EachServer(t *testing.T, test func(t *testing.T, s *Server), flags ...string) {
	t.Helper()
	t.Parallel()
	EachDatabase(t, func(t *testing.T, location string) { test(t, Install(t, location).Serve(flags...)) })
}
