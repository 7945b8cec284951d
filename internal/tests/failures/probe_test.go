//go:build linux

package failures

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// racksTree is the topology of racks with that many workers each.
func racksTree(hostRate, rackRate string, workers ...int) string {
	tree := fmt.Sprintf("\n- {name: core, host_rate: %s}", hostRate)
	for i, n := range workers {
		tree += fmt.Sprintf("\n- {name: r%d, parent: core, rate: %s, workers: %d}", i, rackRate, n)
	}
	return tree
}

// ways returns those that something holds for, as in "r1 up" or "w2 down".
func (c *testCluster) ways(holds func(runtime.Traffic) bool) (names []string) {
	add := func(name string, up, down runtime.Traffic) {
		if holds(up) {
			names = append(names, name+" up")
		}
		if holds(down) {
			names = append(names, name+" down")
		}
	}
	status := c.status()
	for _, s := range status.Switches {
		add(s.Name, s.Up, s.Down)
	}
	for _, h := range status.Hosts {
		add(h.Members[len(h.Members)-1], h.Up, h.Down)
	}
	return names
}

func TestProbeFindsRacks(t *testing.T) {
	slow(t)
	c := startAlone(t, buildNetwork(t, "racks", "2,2", "40mbit", "20mbit"), "[{name: all}]")
	for i, name := range []string{"c", "a", "d", "b"} {
		c.members[name] = c.spawn(fmt.Sprint("w", i), "tributary", "worker", "--name", name)
	}
	c.awaitAll()
	c.client("probe", "-o", "found.yaml", "--report", "report").wantSuccess()

	tree, _, err := topology.Load(c.path("found.yaml"))
	check(err)
	var racks []string
	for _, i := range tree.Children(tree.Root()) {
		s := tree.Switch(i)
		// The bounds are wide because other tests share the processors.
		if racks = append(racks, s.Hosts); math.Abs(s.Rate/0.02-1) > 0.25 || math.Abs(s.HostRate/0.04-1) > 0.25 {
			t.Errorf("%+v", s)
		}
	}
	var report runtime.ProbeReport
	if check(json.Unmarshal(c.read("report"), &report)); !slices.Equal(racks, []string{"a,c", "b,d"}) || report.Bytes == 0 {
		t.Errorf("the racks are %q: %s", racks, c.read("report"))
	}
	if measured := c.ways(func(w runtime.Traffic) bool { return w.MeasuredRate > 0 && w.MeasuredAgeSeconds > 0 }); len(measured) < 4 {
		t.Errorf("the status has measured rates of %q", measured)
	}
}

// fill sends from one host to another as fast as TCP goes, until stop is called.
func (n *network) fill(from, to string) (stop func()) {
	var listener net.Listener
	addr := n.addr(to) + ":0"
	n.on(to, func() { listener = must(net.Listen("tcp", addr)) })
	defer listener.Close()
	sender := must(n.dialer(from)(n.t.Context(), "tcp", listener.Addr().String()))
	receiver := must(listener.Accept())
	var both sync.WaitGroup
	both.Go(func() { _, _ = io.Copy(io.Discard, receiver) })
	both.Go(func() {
		for err, data := error(nil), make([]byte, 64<<10); err == nil; {
			_, err = sender.Write(data)
		}
	})
	return func() {
		_, _ = receiver.Close(), sender.Close()
		both.Wait()
	}
}

func TestOthersTrafficIsNamed(t *testing.T) {
	slow(t)
	n := buildNetwork(t, "racks", "2,2,2", "40mbit", "80mbit")
	c := start(t, n, racksTree("40Mbit", "80Mbit", 2, 2, 2))
	n.script("rate", "r1", "10mbit")
	awaitCrowded := func(want ...string) {
		t.Helper()
		began := time.Now()
		eventually(c, fmt.Sprint("the crowded links are ", want), func() bool {
			return slices.Equal(c.ways(func(w runtime.Traffic) bool { return w.Crowded }), want)
		})
		t.Log(want, "after", time.Since(began))
	}
	eventually(c, "the hosts have probed for a while", func() bool {
		return len(c.ways(func(w runtime.Traffic) bool { return w.AllBytes > 20_000 })) == 12
	})
	for _, step := range []struct {
		from, to string
		want     []string
	}{{"w0", "w2", []string{"r1 down"}}, {"w3", "w5", []string{"r1 up"}}, {"w1", "w4", []string{"w1 up", "w4 down"}}} {
		stop := n.fill(step.from, step.to)
		awaitCrowded(step.want...)
		if busy := c.ways(func(w runtime.Traffic) bool { return w.AllThroughput > 500_000 && w.Throughput == 0 }); len(busy) != 2 {
			t.Errorf("others' traffic from %s to %s shows on %q", step.from, step.to, busy)
		}
		stop()
	}
	awaitCrowded()
	c.members[coordinator].await("link r1 is crowded: other traffic fills it going down")
}

func TestASlowHostMergesLess(t *testing.T) {
	slow(t)
	n := buildNetwork(t, "racks", "3,3", "48mbit", "96mbit")
	c := start(t, n, racksTree("48Mbit", "96Mbit", 3, 3))
	c.steady("2MiB", "--adaptive")
	copies := func(j runtime.JobStatus) float64 { return j.Hosts[4].Copies }
	even := copies(c.job())

	n.script("rate", "w4", "12mbit")
	c.awaitJob("w4 merges nothing", func(j runtime.JobStatus) bool { return copies(j) == 1 })
	c.wantEvent("link of host " + n.addr("w4") + " is slow")
	n.script("rate", "w4", "48mbit")
	c.awaitJob("w4 merges as before", func(j runtime.JobStatus) bool { return copies(j) == even })
	if log := c.members[coordinator].stderr.String(); strings.Count(log, "is slow") != strings.Count(log, n.addr("w4")+" is slow") {
		t.Error("another link was called slow")
	}
	t.Log(c.job().Events)
}

func TestDistanceIsNoSlowLink(t *testing.T) {
	slow(t)
	n := newRacks(t, "1,1", "1000mbit", 0)
	n.script("delay", "r1", "150")
	c := start(t, n, racksTree("1Gbit", "1Gbit", 1, 1))
	c.client("bench", "allreduce", "--size", "8MiB", "--rounds", "2", "--adaptive").wantSuccess()
	if log := c.members[coordinator].stderr.String(); strings.Contains(log, "is slow") {
		t.Error("a link was called slow")
	}
}
