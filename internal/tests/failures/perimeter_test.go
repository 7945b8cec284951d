//go:build linux

package failures

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tributary/tributary/internal/base/zipf"
	"github.com/tributary/tributary/runtime"
)

const (
	twoSites = "[{name: top}, {name: s5, parent: top}, {name: s6, parent: top}]"
	// gossipGivesUp is longer than gossip takes to declare dead a member that does not answer.
	gossipGivesUp = 8 * time.Second
)

// firewall lets into a host only the given ports, and answers. It counts what it drops.
func (n *network) firewall(host, tcp, udp string) {
	rules := ""
	if tcp != "" {
		rules = fmt.Sprintf("tcp dport { %s } accept; udp dport { %s } accept;", tcp, udp)
	}
	n.script("run", host, "nft", `table inet wall { chain in { type filter hook input priority 0; policy drop;
		iif lo accept; ct state established,related accept; `+rules+`
		meta l4proto udp counter; tcp flags syn counter; }; }`)
}

// nat makes a switch a router that hides its two hosts, as 192.168.1.2 and .3.
func (n *network) nat(sw string, hosts ...string) {
	run := func(host, script string) { n.script("run", host, "sh", "-ec", script) }
	run(sw, fmt.Sprintf(`ip link set dev above nomaster; ip address flush dev lan; ip address add %s/16 dev above
		ip address add 192.168.1.1/24 dev lan; echo 1 >/proc/sys/net/ipv4/ip_forward
		nft 'table ip nat { chain out { type nat hook postrouting priority 100; ip saddr 192.168.1.0/24 ct status dnat masquerade; oif above masquerade; }
			chain in { type nat hook prerouting priority -100; }; }'`, n.addr(sw)))
	for i, host := range hosts {
		run(host, fmt.Sprintf("ip address flush dev lan; ip address add 192.168.1.%d/24 dev lan; ip route add default via 192.168.1.1", i+2))
	}
}

// startOn starts a member on the host of its name, at the port that the manual suggests.
func (c *testCluster) startOn(host, role string, flags ...string) {
	c.members[host] = c.spawn(host, append([]string{"tributary", role, "--name", host, "--bind=0.0.0.0:7947"}, flags...)...)
}

// runEveryKindOfJob checks that each runs on all workers, by the first plan that it gets.
func (c *testCluster) runEveryKindOfJob(workers int) {
	c.Helper()
	for i := range workers {
		c.switches[fmt.Sprint(i)] = "" // allreduce makes a file for each
	}
	sum, count := c.allreduce(256<<10), c.wordcount(zipf.Text{Words: 20_000, Distinct: 5000})
	results := map[string]string{}
	for _, command := range [][]string{
		{"bench", "allreduce", "--size=1MiB", "--rounds=2"},
		{"train", "--epochs=1", "--batch=2000"},
		sum, append(slices.Clip(sum), "-k1"), count, append(slices.Clip(count), "-k1"),
	} {
		c.write("out", nil)
		got := string(c.result(command...))
		if want, again := results[command[0]]; again && (got != want || got == "") {
			c.Errorf("%s gives another result with -k1", command[0])
		}
		results[command[0]] = got
		if job := c.job(); job.Workers != workers || len(job.Events) > 0 {
			c.Errorf("%s ran on %d workers, with the events %v", command[0], job.Workers, job.Events)
		}
	}
}

func (c *testCluster) wantUnreachable(names ...string) {
	c.Helper()
	for _, m := range c.status().Members {
		if !m.Alive || (m.Unreachable != "") != slices.Contains(names, m.Name) {
			c.Errorf("got %+v", m)
		}
	}
}

func TestBehindFirewalls(t *testing.T) {
	slow(t)
	n := newNetwork(t, "none")
	open := []string{"s5", "w4", "w5", "w6"}
	n.firewall("dest", "7946, 7980", "7946")
	for _, host := range open {
		n.firewall(host, "7947", "7947")
	}
	c := startAlone(t, n, twoSites)
	c.startOn("s5", "proxy")
	for host, sw := range map[string]string{"w4": "s5", "w5": "s5", "w6": "s6"} {
		c.startOn(host, "worker", "--switch", sw)
	}
	n.firewall("w7", "", "")
	c.startOn("w7", "worker", "--switch=s6", "--dial-only")
	c.awaitAll()
	c.runEveryKindOfJob(4)
	c.wantUnreachable("w7")
	c.spawn("w7", "tributary", "status").wantSuccess()
	for _, host := range append(open, "dest", "w7") {
		if rules := n.script("run", host, "nft", "list ruleset"); strings.Count(rules, "packets 0 ") != 2 {
			t.Errorf("something was sent to another port of %s:\n%s", host, rules)
		}
	}

	n.firewall("s6", "", "")
	c.startOn("s6", "proxy")
	c.members["s6"].await("cannot be dialled")
	c.wantUnreachable("w7", "s6")
	c.client("bench", "allreduce", "--size=4KiB", "--rounds=1", "-k2").wantSuccess()
	if job := c.job(); len(job.Events) > 0 || !slices.Equal(job.Aggregators, []string{"s5"}) {
		t.Errorf("the job had the aggregators %v, and the events %v", job.Aggregators, job.Events)
	}
	n.script("run", "s6", "nft", "delete table inet wall")
	eventually(t, "the proxy can be dialled", func() bool { return c.member("s6").Unreachable == "" })
}

func TestWithoutUDP(t *testing.T) {
	slow(t)
	n := newNetwork(t, "none")
	for _, host := range []string{"dest", "w4", "w5", "w6"} {
		n.script("run", host, "nft", "table inet wall { chain in { type filter hook input priority 0; meta l4proto udp drop; }; }")
	}
	c := startAlone(t, n, twoSites)
	for host, sw := range map[string]string{"w4": "s5", "w5": "s5", "w6": "s6"} {
		c.startOn(host, "worker", "--switch", sw)
	}
	c.awaitAll()
	job := c.steady("64KiB")
	c.wantPeace(gossipGivesUp)
	job.kill()

	t.Log("they come back to a new coordinator")
	c.members[coordinator].kill()
	c.startCoordinator()
	c.awaitAll()
	c.client("bench", "allreduce", "--size=1MiB", "--rounds=2").wantSuccess()
	c.wantUnreachable()
}

func TestBehindNAT(t *testing.T) {
	slow(t)
	n := newNetwork(t, "none")
	n.nat("s5", "w4", "w5")
	n.nat("s6", "w6", "w7") // with the same private addresses
	c := startAlone(t, n, twoSites)
	for i, host := range []string{"w4", "w5"} {
		public := fmt.Sprintf("%s:%d", n.addr("s5"), 8000+i)
		n.script("run", "s5", "nft", fmt.Sprintf("add rule ip nat in ip daddr %s meta l4proto { tcp, udp } th dport %d dnat to 192.168.1.%d:7947", n.addr("s5"), 8000+i, i+2))
		c.startOn(host, "worker", "--switch=s5", "--advertise", public)
	}
	c.startOn("w6", "worker", "--switch=s6")
	c.startOn("w7", "worker", "--switch=s6")
	c.awaitAll()
	c.wantUnreachable("w6", "w7")
	if hosts := c.status().Hosts; len(hosts) != 4 {
		t.Errorf("four hosts show as %+v", hosts)
	}
	c.runEveryKindOfJob(4)

	t.Log("gossip gives up those that it cannot ask, and nothing comes of it")
	said := c.members["w6"].stderr.String()
	job := c.steady("64KiB")
	c.wantPeace(gossipGivesUp)
	job.kill()
	if log := c.members["w6"].stderr.String(); log != said || strings.Count(log, "\n") != 2 {
		t.Errorf("the worker's log is:\n%s", log)
	}
	if log := c.members[coordinator].stderr.String(); strings.Count(log, "w6") != 2 {
		t.Errorf("the coordinator's log is:\n%s", log)
	}

	t.Log("they come back to a new coordinator, and can run a job alone")
	c.members[coordinator].kill()
	for _, name := range []string{"w4", "w5"} {
		c.members[name].terminate()
		delete(c.members, name)
	}
	c.startCoordinator()
	c.awaitAll()
	c.client("bench", "allreduce", "--size=1MiB", "--rounds=2").wantSuccess()
	c.wantUnreachable("w6", "w7")
}

// hostsVariable names a file that a program is to see as /etc/hosts.
const hostsVariable = "FAILURES_HOSTS"

// useOwnHosts starts the program again in a mount namespace of its own, if it has been given such a file.
func useOwnHosts() {
	if hosts := os.Getenv(hostsVariable); hosts != "" {
		check(os.Unsetenv(hostsVariable))
		args := []string{"unshare", "--mount", "sh", "-ec", `mount --bind "$0" /etc/hosts; exec "$@"`, hosts, must(os.Executable())}
		check(syscall.Exec(must(exec.LookPath("unshare")), append(args, os.Args[1:]...), os.Environ()))
	}
}

func TestWildcardAddresses(t *testing.T) {
	slow(t)
	n := newNetwork(t, "none")
	for i, host := range []string{"dest", "w0"} {
		n.script("run", host, "ip", "address", "add", fmt.Sprintf("fd00::%d/64", i+1), "dev", "lan", "nodad")
	}
	for _, family := range []struct{ wildcard, head string }{{"0.0.0.0", n.addr("dest")}, {"[::]", "[fd00::1]"}} {
		c := startAlone(t, n, "[{name: top}]", "--bind", family.wildcard, "--http", family.wildcard+":7980")
		c.url = "https://" + family.head + ":7980"
		c.write("hosts", []byte("127.0.1.1 head\n")) // as Debian writes it
		n.on("dest", func() {
			c.members["top"] = spawn(t, c.dir, []string{hostsVariable + "=hosts"},
				"tributary", "proxy", "--name=top", "--join=head", "--bind", family.wildcard, "--key-file=key")
		})
		c.startOn("w0", "worker", "--join", family.head, "--bind", family.wildcard)
		c.awaitAll()
		c.wantUnreachable()
		if got := c.member("top").Addr; !strings.HasPrefix(got, family.head+":") {
			t.Errorf("the proxy advertises %s, want %s", got, family.head)
		}
		c.spawn("w0", "tributary", "bench", "allreduce", "--size=4KiB", "--rounds=1", "-k1").wantSuccess()
		if job := c.job(); job.State != runtime.Done || len(job.Events) > 0 {
			t.Errorf("the job is %s, with the events %v", job.State, job.Events)
		}
		c.spawn("w0", "tributary", "worker", "--join", family.head+":7980").wantFailure("is an HTTP port")
		c.each((*process).kill)
	}
}

func TestOnlyTheFirstJobWaitsForWorkersThatCannotDialEachOther(t *testing.T) {
	slow(t)
	n := newNetwork(t, "none")
	c := startAlone(t, n, twoSites)
	for host, sw := range map[string]string{"w4": "s5", "w5": "s5", "w6": "s6"} {
		c.startOn(host, "worker", "--switch", sw)
	}
	c.awaitAll()
	n.cut("w6", "w4", "w5")
	for _, first := range []bool{true, false} {
		c.client("bench", "allreduce", "--size=1MiB", "--rounds=1").wantSuccess()
		if events := c.job().Events; len(events) > 0 != first {
			t.Errorf("the first job: %v; its events: %v", first, events)
		}
	}
	c.steady("64KiB")
	n.mend("w6")
	c.awaitJob("the workers merge again", func(j runtime.JobStatus) bool { return strings.Contains(fmt.Sprint(j.Events), "can dial") })
}
