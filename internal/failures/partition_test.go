//go:build linux

package failures

import (
	"testing"
	"time"
)

// smallTree uses a part of a network's hosts.
func smallTree(rate string) string {
	return "[{name: s0, rate: " + rate + "}, {name: s1, parent: s0, rate: " + rate + ", workers: 3}]"
}

func TestPartitions(t *testing.T) {
	slow(t)
	for name, from := range map[string][]string{
		"from everybody":       nil,
		"from its children":    {"w0", "w1", "w2"},
		"from its parent":      {"s0"},
		"from the coordinator": {"dest"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n := newNetwork(t, "8mbit")
			c := start(t, n, smallTree("8Mbit"))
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
