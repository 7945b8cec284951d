//go:build linux

package failures

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime"
)

// Trees whose switches run no programs. In the first only workers merge, and in the second the spares do most.
const (
	plainRacks = `
- {name: core, rate: 8Mbit, host_rate: 8Mbit}
- {name: r0, parent: core, rate: 8Mbit, workers: 2}
- {name: r1, parent: core, rate: 8Mbit, workers: 2}`
	rackWithSpares = "[{name: r0, rate: 8Mbit, host_rate: 8Mbit, workers: 3, spares: 3}]"
)

// merges reports whether all of some members have a share of a job's merges.
func merges(j runtime.JobStatus, members ...string) bool {
	return !slices.ContainsFunc(members, func(name string) bool {
		return !slices.ContainsFunc(j.Hosts, func(h runtime.HostReport) bool { return h.Merges && slices.Contains(h.Members, name) })
	})
}

func (c *testCluster) awaitMerging(members ...string) {
	c.Helper()
	c.awaitJob(fmt.Sprint(members, " merge"), func(j runtime.JobStatus) bool { return merges(j, members...) })
}

// catchMerging is catch for a victim that must be merging stripes.
func (c *testCluster) catchMerging(victim, stage string, command ...string) *process {
	c.Helper()
	p := c.catch(victim, stage, command...)
	if j := c.job(); j.Strategy != placement.SMCStripes || !merges(j, victim) {
		c.Fatalf("%s merges nothing under %s", victim, j.Strategy)
	}
	return p
}

func TestSpareFailsInMidRound(t *testing.T) {
	slow(t)
	c := start(t, nil, rackWithSpares)
	command := c.allreduce(512 << 10)
	want := c.result(append(command, "--strategy=all-red")...)
	for i, f := range []fault{frozen, terminated, killed} { // after which the workers merge all
		t.Log(f.name)
		victim := fmt.Sprint("x", i)
		job := c.catchMerging(victim, "summing", command...)
		f.inflict(c.members[victim])
		c.wantResult(job, want)
		c.awaitLost(victim)
	}
	c.steady("64KiB")
	c.revive("x0", "x1", "x2")
	c.awaitMerging("x0", "x1", "x2")
	c.moreRounds()
}

func TestMergerOfStripesIsCutOff(t *testing.T) {
	slow(t)
	for name, test := range map[string]struct {
		spares int
		victim string
		from   []string // or else everybody
	}{
		"a spare from everybody":  {1, "x0", nil},
		"a spare from one worker": {1, "x0", []string{"w1"}},
		"a worker from another":   {0, "w2", []string{"w1"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n := newRacks(t, "3", "8mbit", test.spares)
			c := start(t, n, fmt.Sprintf("[{name: r0, host_rate: 8Mbit, workers: 3, spares: %d}]", test.spares))
			command := c.allreduce(1 << 20)
			want := c.result(command...)

			job := c.catchMerging(test.victim, "summing", command...)
			n.cut(test.victim, test.from...)
			c.members[test.victim].thaw()
			c.wantResult(job, want)

			c.steady("64KiB")
			n.mend(test.victim)
			c.awaitMerging(test.victim)
			c.moreRounds()
		})
	}
}

func TestWorkerThatMergesIsCutOffFromEverybody(t *testing.T) {
	slow(t)
	n := newRacks(t, "2,2", "8mbit", 0)
	c := start(t, n, plainRacks)
	cutOff := func(victim, stage string, command []string) *process {
		job := c.catchMerging(victim, stage, command...)
		n.cut(victim)
		c.members[victim].thaw()
		return job
	}
	command := c.wordcount(wideText)
	want := c.result(command...)
	c.wantResult(cutOff("w3", "reduce", command), want)
	n.mend("w3")
	c.awaitAll()
	cutOff("w1", "summing", c.allreduce(1<<20)).wantFailure("(worker w1) was lost")
}

func TestBytesOnEveryLinkAgreeWithTheKernel(t *testing.T) {
	slow(t)
	n := newRacks(t, "3,2", "none", 1)
	c := start(t, n, `
- {name: core, host_rate: 1}
- {name: r0, parent: core, workers: 3, spares: 1}
- {name: r1, parent: core, workers: 2}`)
	for proxy, host := range map[string]string{"core": "w1", "r1": "w4"} {
		c.members[proxy] = c.spawn(host, "tributary", "proxy", "--name", proxy)
	}
	c.awaitAll()
	links := map[string]string{"r0": "r0", "r1": "r1"} // the script's name, by ours
	for _, host := range []string{"w0", "w1", "w2", "w3", "w4", "x0"} {
		links[n.addr(host)] = host
	}
	kernel := func() map[[2]string]float64 {
		counts := map[[2]string]float64{}
		for ours, link := range links {
			for _, way := range []string{"sent", "received"} {
				counts[[2]string{ours, way}] = must(strconv.ParseFloat(n.script(way, link), 64))
			}
		}
		return counts
	}

	const size, rounds = 4 << 20, 4
	before := kernel()
	for _, strategy := range []string{"smc", placement.SMCStripes} {
		c.client("bench", "allreduce", fmt.Sprint("--size=", size), fmt.Sprint("--rounds=", rounds), "--warmup=0", "--strategy", strategy).wantSuccess()
		after, job, ours := kernel(), c.job(), map[[2]string]int64{}
		for _, l := range job.Links {
			ours[[2]string{l.Switch, "sent"}], ours[[2]string{l.Switch, "received"}] = l.Up.Bytes, l.Down.Bytes
		}
		for _, h := range job.Hosts {
			ours[[2]string{h.Name, "sent"}], ours[[2]string{h.Name, "received"}] = h.Up.Bytes, h.Down.Bytes
		}
		for key := range after {
			// The kernel also counts Ethernet, IP, TCP and TLS, acknowledgements, control messages and gossip.
			counted := after[key] - before[key]
			t.Logf("%s: %s %s %d bytes, and by the kernel %.0f", strategy, links[key[0]], key[1], ours[key], counted)
			if math.Abs(counted-float64(ours[key])) > 0.05*max(counted, size*rounds) {
				t.Error("those differ by over 5%")
			}
		}
		before = after
	}
}
