package cli

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

// A process is the real command, running in the background.
type process struct {
	*exec.Cmd
	t   *testing.T
	log string // the file that holds its standard error
}

func newProcess(t *testing.T, args ...string) *process {
	p := &process{exec.Command("tributary", args...), t, filepath.Join(t.TempDir(), "log")}
	log, err := os.Create(p.log)
	if err != nil {
		t.Fatal(err)
	}
	p.Stderr, p.Env = log, os.Environ()
	t.Cleanup(func() {
		if p.Process != nil {
			_ = p.Process.Kill()
			_ = p.Wait()
		}
		log.Close()
	})
	return p
}

func (p *process) start(env ...string) *process {
	p.Env = append(p.Env, env...)
	if err := p.Start(); err != nil {
		p.t.Fatal(err)
	}
	return p
}

func (p *process) said() string {
	text, _ := os.ReadFile(p.log)
	return string(text)
}

// ready waits for the record of that name in a JSON log.
func (p *process) ready() (url, join string) {
	var record struct{ Msg, URL, Join string }
	testenv.Eventually(p.t, "the daemon is ready", func() bool {
		for line := range strings.Lines(p.said()) {
			if json.Unmarshal([]byte(line), &record) == nil && record.Msg == "ready" {
				return true
			}
		}
		return false
	})
	return record.URL, record.Join
}

// wantExit sends the signal, unless that is 0, and checks the exit status.
func (p *process) wantExit(signal syscall.Signal, status int) {
	p.t.Helper()
	_ = p.Process.Signal(signal)
	if _ = p.Wait(); p.ProcessState.ExitCode() != status {
		p.t.Errorf("%q ended with %v, want status %d:\n%s", p.Args, p.ProcessState, status, p.said())
	}
}

// children maps the ids of the process's children to their command lines.
func (p *process) children() map[int]string {
	listing, err := exec.Command(testenv.Program(p.t, "ps"), "-A", "-ww", "-o", "ppid=,pid=,args=").Output()
	if err != nil {
		p.t.Fatal(err)
	}
	children := map[int]string{}
	for line := range strings.Lines(string(listing)) {
		if fields := strings.Fields(line); fields[0] == strconv.Itoa(p.Process.Pid) {
			pid, _ := strconv.Atoi(fields[1])
			children[pid] = strings.Join(fields[2:], " ")
		}
	}
	return children
}

// wantGone waits until the processes have ended. A zombie has, whether or not init has reaped it.
func wantGone(t *testing.T, processes map[int]string) {
	t.Helper()
	for pid, command := range processes {
		testenv.Eventually(t, command+" has ended", func() bool {
			state, _ := exec.Command("ps", "-o", "stat=", "-p", strconv.Itoa(pid)).Output()
			return len(state) == 0 || strings.Contains(string(state), "Z")
		})
	}
}
