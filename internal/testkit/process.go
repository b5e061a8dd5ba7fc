package testkit

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"sync"
	"syscall"
	"testing"
)

// Process is a program that a test started. It is stopped when the test ends.
type Process struct {
	Stdout, Stderr Output

	command *exec.Cmd
	exited  chan struct{}
}

// Launch starts a command in the background.
func Launch(t testing.TB, command *exec.Cmd) *Process {
	t.Helper()
	p := &Process{command: command, exited: make(chan struct{})}
	if command.Stdout = &p.Stdout; command.Stderr == nil {
		command.Stderr = &p.Stderr
	}
	Check(t, command.Start())
	go func() {
		defer close(p.exited)
		_ = command.Wait() // Signal reports the exit code
	}()
	t.Cleanup(func() { p.Signal(syscall.SIGTERM) })
	return p
}

// PID returns the process's id.
func (p *Process) PID() int { return p.command.Process.Pid }

// PeakMiB returns the most memory that the process has had resident. It needs Linux.
func (p *Process) PeakMiB(t testing.TB) int {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID()))
	Check(t, err)
	kiB, err := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
	Check(t, err)
	return kiB >> 10
}

// Signal sends a signal, waits for the process to end, and returns its exit code.
func (p *Process) Signal(signal os.Signal) int {
	_ = p.command.Process.Signal(signal) // it may have ended already
	return p.Wait()
}

// Wait waits for the process to end, and returns its exit code.
func (p *Process) Wait() int {
	<-p.exited
	return p.command.ProcessState.ExitCode()
}

// Await waits for a condition, and fails the test if the process ends first.
func (p *Process) Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	Eventually(t, what, func() bool {
		select {
		case <-p.exited:
			t.Fatalf("%s ended before %s:\n%s%s", p.command.Path, what, &p.Stdout, &p.Stderr)
		default:
		}
		return holds()
	})
}

// AwaitPort waits until the process accepts connections on an address.
func (p *Process) AwaitPort(t testing.TB, address string) {
	t.Helper()
	p.Await(t, "it listens", func() bool {
		connection, err := net.Dial("tcp", address)
		return err == nil && connection.Close() == nil
	})
}

// Output is what a process has printed so far.
type Output struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (o *Output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.Write(p)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.String()
}
