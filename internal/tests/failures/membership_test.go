//go:build linux

package failures

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tributary/tributary/cluster"
)

const oneRack = "[{name: top, rate: 8Mbit, workers: 2}]"

func TestNames(t *testing.T) {
	slow(t)
	c := start(t, nil, oneRack)
	for _, name := range []string{"top", "w0"} {
		first := c.members[name]
		c.startMember(name)
		c.members[name].wantFailure(`named "` + name + `" is already alive`)

		first.kill()
		c.startMember(name)
		c.awaitAll()

		// A host that has crashed closes no connections either.
		second := c.members[name]
		second.freeze()
		c.startMember(name)
		c.awaitAll()
		second.thaw()
		second.wantFailure("is already alive")
	}
	c.client("bench", "allreduce", "--size=4KiB", "--rounds=1").wantSuccess()
}

func TestAnotherProtocolVersionSaysSo(t *testing.T) {
	t.Parallel()
	future := must(cluster.Start(t.Context(), cluster.Config{Bind: ":0"}, cluster.Member{Role: cluster.Coordinator, Name: coordinator, Protocol: 99}))
	defer future.Close()
	spawn(t, t.TempDir(), nil, "tributary", "worker", "--socket-dir=none", "--join", future.Self().Addr.String()).
		wantFailure("the coordinator speaks protocol version 99")
}

func TestFrozenCoordinator(t *testing.T) {
	slow(t)
	c := start(t, nil, oneRack)
	job := c.steady("64KiB")
	c.members[coordinator].freeze()
	job.wantFailure("coordinator")
	for _, name := range []string{"top", "w0", "w1"} {
		c.members[name].await("lost the coordinator")
	}
	c.members[coordinator].thaw()
	eventually(t, "all have joined again", func() bool {
		return strings.Count(c.members[coordinator].stderr.String(), "member joined") >= 6
	})
	c.awaitAll()
	c.client("bench", "allreduce", "--size=4KiB", "--rounds=1").wantSuccess()
}

// Signals stand in for busy processors here, so that the other tests keep theirs.
func TestBusyProcessorsEvictNobody(t *testing.T) {
	slow(t)
	for name, starve := range map[string]func(c *testCluster){
		"each runs a twentieth of the time": func(c *testCluster) {
			for range 6 {
				c.each((*process).freeze)
				c.each(func(p *process) {
					time.Sleep(400 * time.Millisecond)
					p.thaw()
					time.Sleep(100 * time.Millisecond)
					p.freeze()
				})
			}
		},
		"all stall together": func(c *testCluster) {
			c.each((*process).freeze)
			time.Sleep(10 * time.Second)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := start(t, nil, oneRack)
			job := c.steady("64KiB")
			job.freeze()
			starve(c)
			c.each((*process).thaw)
			job.thaw()
			if events := c.moreRounds().Events; len(events) > 0 || strings.Contains(c.members[coordinator].stderr.String(), "lost") {
				t.Errorf("somebody was given up: %v", events)
			}
		})
	}
}

// each takes the members in the order of their names.
func (c *testCluster) each(do func(*process)) {
	for _, name := range slices.Sorted(maps.Keys(c.members)) {
		do(c.members[name])
	}
}
