//go:build linux

package failures

import (
	"strings"
	"testing"
)

func TestDistanceIsNoFault(t *testing.T) {
	slow(t)
	n := newNetwork(t, "200mbit")
	n.script("delay", "s2", "150")
	c := start(t, n, networkTree("200Mbit"))

	c.steady("2MiB", "--adaptive")
	c.moreRounds()
	if job := c.moreRounds(); len(job.Events) > 0 {
		t.Errorf("the job was planned again: %v", job.Events)
	}
	for _, sw := range c.status().Switches {
		if sw.SlowRate > 0 {
			t.Errorf("link %s is called slow", sw.Name)
		}
	}
	if lanes := n.script("run", "s2", "ss", "-Htn", "dst", n.addr("s0")); strings.Count(lanes, "\n") == 0 {
		t.Errorf("the long link has a single connection:\n%s", lanes)
	}
}
