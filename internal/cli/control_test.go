package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/tests/testenv"
)

func writeTemp(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// wantCommand runs one to its end, and checks its status and that it prints some text.
func wantCommand(t *testing.T, env []string, status int, text string, args ...string) {
	t.Helper()
	cmd := exec.Command("tributary", args...)
	cmd.Env = append(os.Environ(), env...)
	if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != status || !strings.Contains(string(out), text) {
		t.Errorf("%q ended with %v, want status %d and %q:\n%s", args, cmd.ProcessState, status, text, out)
	}
}

func (p *process) awaitSaid(text string) {
	p.t.Helper()
	testenv.Eventually(p.t, "it says "+text, func() bool { return strings.Contains(p.said(), text) })
}

func TestJobControlWithOnlyTheToken(t *testing.T) {
	t.Parallel()
	key := cluster.NewKey()
	keyFile, tokenFile := writeTemp(t, key.Encode()), writeTemp(t, key.Token()+"\r\n")
	url, join := newProcess(t, "coordinator", "--bind", anyPort, "--http", anyPort, "--key-file", keyFile, "--log-format=json").start().ready()
	env := []string{"TRIBUTARY_CLUSTER=" + url, "TRIBUTARY_TOKEN_FILE=" + tokenFile}
	short := func(workers string) *process {
		job := newProcess(t, "train", "--require-workers", workers).start(env...)
		job.awaitSaid("of " + workers + " have joined")
		return job
	}

	cancelled, interrupted := short("2"), short("3")
	wantCommand(t, env, exitDone, "Cancelled job 1", "cancel", "1")
	if cancelled.wantExit(0, exitFailed); !strings.Contains(cancelled.said(), "the job was cancelled by ") {
		t.Errorf("the client said %s", cancelled.said())
	}
	interrupted.wantExit(syscall.SIGINT, exitFailed)
	wantCommand(t, env, exitFailed, "already ended", "cancel", "1")
	wantCommand(t, env, exitFailed, "no job 9", "cancel", "9")
	wantCommand(t, env, exitUsage, "not the number", "cancel", "all")

	bench := newProcess(t, "bench", "allreduce", "--size=4KiB", "--rounds=1", "--require-workers=1").start(env...)
	bench.awaitSaid("0 of 1")
	newProcess(t, "worker", "--join", join, "--key-file", keyFile, "--socket-dir=none").start()
	bench.wantExit(0, exitDone)
	wantCommand(t, env, exitDone, `"cancelled": 2`, "status", "--json")

	wantCommand(t, env, exitDone, "", "status", "--key-file", keyFile)
	wantCommand(t, append(env, "TRIBUTARY_KEY_FILE=missing"), exitDone, "", "status", "--token-file", tokenFile)
	wantCommand(t, env, exitUsage, "not both", "status", "--key-file", keyFile, "--token-file", tokenFile)
	wantCommand(t, env, exitFailed, "this is a key", "status", "--token-file", keyFile)
	wantCommand(t, env, exitUsage, "itself a token", "status", "--token-file", key.Token())
	wantCommand(t, nil, exitUsage, "--cluster", "train", "--token-file", tokenFile)
	wantCommand(t, nil, exitFailed, "has only 2", "train", "--workers=2", "--require-workers=3")
}

func TestTopWatchesAJobsOwnCluster(t *testing.T) {
	t.Parallel()
	job := newProcess(t, append(endlessJob, "--http", anyPort)...).start()
	var command []string
	testenv.Eventually(t, "the job says how to watch it", func() bool {
		command = regexp.MustCompile(`tributary (top .*--token-file (.*))\n`).FindStringSubmatch(job.said())
		return command != nil
	})
	wantCommand(t, nil, exitDone, "worker", append(strings.Fields(command[1]), "--count=1")...)
	_ = job.Process.Signal(syscall.SIGTERM)
	_ = job.Wait()
	if _, err := os.Stat(command[2]); err == nil {
		t.Error("the token's file has outlived the job")
	}
}

func TestUpReloadsItsTopology(t *testing.T) {
	t.Parallel()
	tree := writeTemp(t, "switches: [{name: top, workers: 1}]")
	up := newProcess(t, "up", "--topology", tree, "--bind", anyPort, "--http", anyPort, "--log-format=json", "--socket-dir=none").start()
	url, _ := up.ready()
	if err := os.WriteFile(tree, []byte("switches: [{name: top, rate: 37}]"), 0o600); err != nil {
		t.Fatal(err)
	}
	_ = up.Process.Signal(syscall.SIGHUP)
	up.awaitSaid("topology reloaded")
	wantCommand(t, nil, exitDone, `"rate": 37`, "status", "--json", "--cluster", url)
	up.wantExit(syscall.SIGTERM, exitDone)
}
