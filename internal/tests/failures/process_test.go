//go:build linux

package failures

import (
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

// A process is a program that runs in the background, at most until its test ends.
type process struct {
	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr output
	exited         chan struct{}
}

type output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// spawn starts one of the programs that TestMain knows.
func spawn(t testing.TB, dir string, env []string, args ...string) *process {
	p := &process{t: t, exited: make(chan struct{})}
	p.cmd = &exec.Cmd{
		Path: must(os.Executable()), Args: args, Dir: dir, Env: append(os.Environ(), append(env, programVariable+"="+args[0])...),
		Stdout: &p.stdout, Stderr: &p.stderr, SysProcAttr: &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL},
	}
	check(p.cmd.Start())
	go func() {
		_ = p.cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.kill()
		if said := p.stderr.String(); strings.Contains(said, "DATA RACE") || strings.Contains(said, "panic: ") {
			t.Errorf("%q said:\n%s", args, said)
		}
	})
	return p
}

func (p *process) signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) } // it may have ended

func (p *process) freeze() { p.signal(syscall.SIGSTOP) }
func (p *process) thaw()   { p.signal(syscall.SIGCONT) }

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

func (p *process) terminate() {
	p.t.Helper()
	p.signal(syscall.SIGTERM)
	p.thaw()
	p.wantSuccess()
}

func (p *process) ended() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// wait reports whether the process succeeded. One that hangs fails the test.
func (p *process) wait() bool {
	p.t.Helper()
	testenv.Eventually(p.t, strings.Join(p.cmd.Args, " ")+" has ended", p.ended)
	return p.cmd.ProcessState.Success()
}

func (p *process) wantSuccess() {
	p.t.Helper()
	if !p.wait() {
		p.t.Fatalf("%q: %v\n%s", p.cmd.Args, p.cmd.ProcessState, &p.stderr)
	}
}

func (p *process) wantFailure(saying string) {
	p.t.Helper()
	if p.wait() || !strings.Contains(p.stderr.String(), saying) {
		p.t.Fatalf("%q: %v, want a failure that says %q\n%s", p.cmd.Args, p.cmd.ProcessState, saying, &p.stderr)
	}
}

// await waits until the process has written some text to either stream.
func (p *process) await(text string) {
	p.t.Helper()
	said := func() bool { return strings.Contains(p.stdout.String()+p.stderr.String(), text) }
	testenv.Eventually(p.t, "a process says "+text, func() bool { return p.ended() || said() })
	if !said() {
		p.t.Fatalf("%q ended without saying %q\n%s", p.cmd.Args, text, &p.stderr)
	}
}
