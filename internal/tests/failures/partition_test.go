//go:build linux

package failures

import (
	"testing"
	"time"

	"github.com/tributary/tributary/runtime"
)

// smallTree uses a part of a network's hosts.
const smallTree = "[{name: s0, rate: 8Mbit}, {name: s1, parent: s0, rate: 8Mbit, workers: 3}]"

func TestPartitions(t *testing.T) {
	slow(t)
	for name, from := range map[string][]string{
		"from everybody":    nil,
		"from its children": {"w0", "w1", "w2"},
		"from its parent":   {"s0"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n := newNetwork(t, "8mbit")
			c := start(t, n, smallTree)
			command := c.allreduce(1 << 20)
			want := c.result(command...)

			job := c.catch("s1", "summing", command...)
			n.cut("s1", from...)
			c.members["s1"].thaw()
			c.wantResult(job, want)

			// A job that starts during the partition goes around it too, and comes back afterwards.
			c.steady("64KiB")
			c.wantPeace(5 * time.Second)
			n.mend("s1")
			c.awaitEveryProxy()
			c.moreRounds()
		})
	}
}

func TestJobOfAClientThatIsCutOffFails(t *testing.T) {
	slow(t)
	n := newNetwork(t, "8mbit")
	c := start(t, n, "[{name: s0, rate: 8Mbit, workers: 2, capacity: 1}]")
	client := c.spawn("w7", "tributary", "bench", "allreduce", "--rounds=0", "--size=256KiB")
	c.awaitPlan("s0")
	n.cut("w7")
	client.wantFailure("coordinator")
	eventually(t, "the job has failed", func() bool { return c.job().State == runtime.Failed })
	if job, held := c.job(), c.status().Switches[0].HeldBy; job.Error != "its client has gone" || len(held) > 0 {
		t.Errorf("the job says %q, and s0 is held by %v", job.Error, held)
	}
}
