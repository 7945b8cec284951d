//go:build linux

package failures

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	goruntime "runtime"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/tributary/tributary/internal/tests/testenv"
)

// A network is one of namespaces that bench/network builds. A nil one is this machine's loopback.
type network struct {
	t    testing.TB
	name string
	kind string // the script's command that has built it
}

var networks atomic.Int64

// newNetwork builds the tree, on whose switches programs can run.
func newNetwork(t testing.TB, rate string) *network {
	t.Helper()
	return buildNetwork(t, "up", rate)
}

// newRacks builds racks r0, r1 and so on below a core, with the given workers, and spares in each.
func newRacks(t testing.TB, workers, rate string, spares int) *network {
	t.Helper()
	return buildNetwork(t, "racks", workers, rate, rate, fmt.Sprint(spares))
}

// head returns the coordinator's host. In racks it shares a worker's, as under Slurm.
func (n *network) head() string {
	if n != nil && n.kind == "racks" {
		return "w0"
	}
	return "dest"
}

func buildNetwork(t testing.TB, args ...string) *network {
	t.Helper()
	testenv.Need(t, os.Geteuid() == 0, "root, for network namespaces")
	testenv.Program(t, "tc")
	testenv.Program(t, "nft")
	testenv.Need(t, exec.Command("unshare", "--net", "--mount", "true").Run() == nil, "the right to make namespaces")
	n := &network{t, fmt.Sprintf("failures%d.%d", os.Getpid(), networks.Add(1)), args[0]}
	n.script(args...)
	t.Cleanup(func() { n.script("down") })
	return n
}

// networkTree is the topology of a network, with its eight workers.
func networkTree(rate string) string {
	tree := fmt.Sprintf("\n- {name: s0, rate: %s}", rate)
	for i := 1; i < 7; i++ {
		tree += fmt.Sprintf("\n- {name: s%d, parent: s%d, rate: %s, workers: %d}", i, (i-1)/2, rate, 2*min(i/3, 1))
	}
	return tree
}

func (n *network) script(args ...string) string {
	n.t.Helper()
	cmd := exec.Command(filepath.Join(testenv.Module(n.t), "bench", "network"), args...)
	cmd.Env = append(os.Environ(), "NETWORK="+n.name)
	out, err := cmd.CombinedOutput()
	if err != nil {
		n.t.Fatalf("bench/network %q: %v\n%s", args, err, out)
	}
	return strings.TrimSpace(string(out))
}

func (n *network) addr(host string) string { return n.script("addr", host) }

// cut drops all packets between a host and some others, or all others. What only passes through its bridge still does.
func (n *network) cut(host string, others ...string) {
	n.t.Helper()
	addrs := []string{n.addr(host) + "/24"}
	if len(others) > 0 {
		addrs = nil
	}
	for _, other := range others {
		addrs = append(addrs, n.addr(other))
	}
	n.script("run", host, "nft", fmt.Sprintf(`table ip cut {
		chain in { type filter hook input priority 0; ip saddr { %[1]s } drop; }
		chain out { type filter hook output priority 0; ip daddr { %[1]s } drop; }
	}`, strings.Join(addrs, ", ")))
}

func (n *network) mend(host string) { n.script("run", host, "nft", "delete table ip cut") }

// on calls do on a host: the sockets and processes that it makes belong there.
func (n *network) on(host string, do func()) {
	if n == nil {
		do()
		return
	}
	goruntime.LockOSThread()
	home, there := must(os.Open("/proc/thread-self/ns/net")), must(os.Open("/run/netns/"+n.name+"-"+host))
	defer home.Close()
	defer there.Close()
	check(unix.Setns(int(there.Fd()), unix.CLONE_NEWNET))
	do()
	check(unix.Setns(int(home.Fd()), unix.CLONE_NEWNET))
	goruntime.UnlockOSThread()
}

func (n *network) dialer(host string) func(ctx context.Context, kind, addr string) (net.Conn, error) {
	return func(ctx context.Context, kind, addr string) (conn net.Conn, err error) {
		n.on(host, func() { conn, err = new(net.Dialer).DialContext(ctx, kind, addr) })
		return conn, err
	}
}
