package cli

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

func startCoordinator(t *testing.T, address string) (p *process, url string) {
	p = newProcess(t, "coordinator", "--topology=example", "--bind="+anyPort, "--http="+address, "--log-format=json").start()
	url, _ = p.ready()
	return p, url
}

func TestTopIntoAPipe(t *testing.T) {
	_, url := startCoordinator(t, anyPort)
	out, err := exec.Command("tributary", "top", "--cluster", url, "--count=2", "--interval=50ms").CombinedOutput()
	if rows := regexp.MustCompile(`(?m)^s\d +no-proxy +1Gbit `).FindAll(out, -1); err != nil || len(rows) != 14 || strings.Contains(string(out), "\x1b") {
		t.Errorf("want seven plain rows twice, got %v and\n%s", err, out)
	}
}

func TestTopOnATerminal(t *testing.T) {
	if testing.Short() {
		t.Skip("restarts a coordinator")
	}
	program, socket := testenv.Program(t, "tmux"), filepath.Join(t.TempDir(), "tmux")
	tmux := func(args ...string) string {
		t.Helper()
		out, err := exec.Command(program, append([]string{"-S", socket, "-f", "/dev/null"}, args...)...).CombinedOutput()
		if err != nil {
			t.Fatalf("tmux %q: %v: %s", args, err, out)
		}
		return string(out)
	}
	shows := func(pattern string) {
		t.Helper()
		testenv.Eventually(t, "the screen matches "+pattern, func() bool { return regexp.MustCompile(pattern).MatchString(tmux("capture-pane", "-p")) })
	}

	coordinator, url := startCoordinator(t, anyPort)
	const script = `echo before; mode=$(stty -g); tributary top --interval=100ms --cluster "$0"; echo "status $?"; [ "$(stty -g)" = "$mode" ] && echo restored; read _`
	tmux("new-session", "-d", "-x", "120", "-y", "20", "sh", "-c", script, url)
	defer tmux("kill-server")
	shows(`(?s)7 switches.* SENT\ns0 .*\ns6 .*q quits`)

	tmux("resize-window", "-x", "62", "-y", "8")
	shows(`(?s) BACKED-UP\ns0 .*links 1 to 3 of 7`)
	tmux("send-keys", "Down", "Down")
	shows(`(?s) BACKED-UP\ns2 .*links 3 to 5 of 7`)

	coordinator.wantExit(syscall.SIGTERM, exitDone)
	shows(`\ANo answer since`)
	startCoordinator(t, strings.TrimPrefix(url, "http://"))
	shows(`\A\S+  7 switches`)

	tmux("send-keys", "q")
	shows(`before\nstatus 0\nrestored\n`)
}
