package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/runtime"
)

const anyPort = "127.0.0.1:0"

var endlessJob = []string{"bench", "allreduce", "--size=4KiB", "--workers=2", "--rounds=0", "--each"}

// aliveMembers asks the status command.
func aliveMembers(t *testing.T, env ...string) (names []string) {
	cmd := exec.Command("tributary", "status", "--json")
	cmd.Env = append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	var status runtime.Status
	if err != nil || json.Unmarshal(out, &status) != nil {
		t.Fatalf("status: %v\n%s", err, out)
	}
	for _, m := range status.Members {
		if m.Alive {
			names = append(names, m.Name)
		}
	}
	return names
}

func TestNoChildOutlivesAJob(t *testing.T) {
	for name, end := range map[string]func(job *process, stdout *os.File){
		"Ctrl-C":      func(job *process, _ *os.File) { _ = syscall.Kill(-job.Process.Pid, syscall.SIGINT) },
		"killed":      func(job *process, _ *os.File) { _ = job.Process.Kill() },
		"closed pipe": func(_ *process, stdout *os.File) { stdout.Close() },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			job := newProcess(t, endlessJob...)
			job.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
			stdout, _ := job.StdoutPipe()
			job.start()
			if _, err := bufio.NewReader(stdout).ReadString('\n'); err != nil {
				t.Fatal(err, job.said())
			}
			children := job.children()
			if len(children) != 3 || strings.Contains(fmt.Sprint(children), "tributary-key") {
				t.Errorf("want a proxy and two workers, with no key in their arguments: %v", children)
			}
			end(job, stdout.(*os.File))
			_ = job.Wait()
			wantGone(t, children)
		})
	}
}

func TestAJobsPageNeedsThePrintedPassword(t *testing.T) {
	t.Parallel()
	job := newProcess(t, append(endlessJob, "--http", anyPort)...).start()
	var found []string
	testenv.Eventually(t, "the job says where to watch", func() bool {
		found = regexp.MustCompile(`(http://\S+) .* password:\n(\w+)\n`).FindStringSubmatch(job.said())
		return found != nil
	})
	for password, want := range map[string]int{found[2]: http.StatusOK, "guess": http.StatusUnauthorized} {
		request, _ := http.NewRequest(http.MethodGet, found[1]+"/api/v1/status", nil)
		request.SetBasicAuth("me", password)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		if response.Body.Close(); response.StatusCode != want {
			t.Errorf("the password %s got %s, want %d", password, response.Status, want)
		}
	}
}

func TestUpGoesOnWithoutAKilledChild(t *testing.T) {
	t.Parallel()
	tree := filepath.Join(t.TempDir(), "tree.yaml")
	if err := os.WriteFile(tree, []byte("switches: [{name: top}, {name: rack, parent: top, workers: 2}]"), 0o644); err != nil {
		t.Fatal(err)
	}
	// The children must not take the parent's addresses from the environment.
	up := newProcess(t, "up", "--topology", tree, "--log-format=json").start("TRIBUTARY_BIND="+anyPort, "TRIBUTARY_HTTP="+anyPort, "TRIBUTARY_PARENT=x")
	url, _ := up.ready()
	children := up.children()
	for pid, command := range children {
		if strings.Contains(command, "--name=rack") {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	}
	testenv.Eventually(t, "only that proxy is lost", func() bool {
		return slices.Equal(aliveMembers(t, "TRIBUTARY_CLUSTER="+url)[1:], []string{"top", "w0", "w1"})
	})
	newProcess(t, "bench", "allreduce", "--size=4KiB", "--rounds=1", "--cluster", url).start().wantExit(0, exitDone)
	up.wantExit(syscall.SIGINT, exitDone)
	wantGone(t, children)
}

func TestDaemonsFromTheEnvironment(t *testing.T) {
	t.Parallel()
	keyFile := filepath.Join(t.TempDir(), "key")
	if err := os.WriteFile(keyFile, []byte(cluster.NewKey().Encode()), 0o600); err != nil {
		t.Fatal(err)
	}
	env := []string{
		"TRIBUTARY_KEY_FILE=" + keyFile, "TRIBUTARY_LOG_FORMAT=json", "TRIBUTARY_BIND=" + anyPort, "TRIBUTARY_HTTP=" + anyPort,
		"TRIBUTARY_TOPOLOGY=example", "TRIBUTARY_NAME=from-env", "TRIBUTARY_SWITCH=s3",
	}
	coordinator := newProcess(t, "coordinator").start(env...)
	url, join := coordinator.ready()
	env = append(env, "TRIBUTARY_JOIN="+join, "TRIBUTARY_CLUSTER="+url)
	proxy := newProcess(t, "proxy", "--name=extra", "--parent=s0", "--rate=10Gbit").start(env...)
	worker := newProcess(t, "worker").start(env...)
	testenv.Eventually(t, "both have joined", func() bool { return slices.Equal(aliveMembers(t, env...)[1:], []string{"extra", "from-env"}) })

	stranger := newProcess(t, "worker", "--key-file=").start(env...)
	stranger.wantExit(0, exitFailed)
	for _, daemon := range []*process{worker, proxy, coordinator} {
		daemon.wantExit(syscall.SIGTERM, exitDone)
	}
	for line := range strings.Lines(stranger.said() + worker.said() + proxy.said() + coordinator.said()) {
		if !json.Valid([]byte(line)) || strings.Contains(line, "tributary-key") {
			t.Errorf("a log line is not JSON, or shows the key: %s", line)
		}
	}
}

func TestALargeTreeRunsInFewProcesses(t *testing.T) {
	if testing.Short() {
		t.Skip("starts 80 members")
	}
	t.Parallel()
	job := newProcess(t, "bench", "allreduce", "--size=4KiB", "--rounds=1", "--workers=73", "-k0").start()
	job.wantExit(0, exitDone)
	if said := job.said(); !strings.Contains(said, "73 workers") || !strings.Contains(said, "1 more link") {
		t.Errorf("want a short table for 73 workers:\n%s", said)
	}
}
