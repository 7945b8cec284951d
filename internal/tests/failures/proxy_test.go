//go:build linux

package failures

import (
	"slices"
	"testing"

	"github.com/tributary/tributary/runtime"
)

func TestProxyFailsInMidRound(t *testing.T) {
	slow(t)
	for _, victim := range []string{"red", "blue", "top"} {
		t.Run(victim, func(t *testing.T) {
			t.Parallel()
			c := start(t, nil, twoRacks)
			command := c.allreduce(512 << 10)
			want := c.result(command...)
			for _, f := range []fault{frozen, killed, terminated} {
				t.Log(f.name)
				job := c.catch(victim, "summing", command...)
				if got := c.job().Aggregators; !slices.Equal(got, []string{"top", "blue"}) {
					t.Fatalf("with every proxy up, the aggregators are %v", got)
				}
				f.inflict(c.members[victim])
				c.wantResult(job, want)
				c.awaitLost(victim)
				c.revive(victim)
			}
		})
	}
}

func TestAllProxiesFailInAWordCount(t *testing.T) {
	slow(t)
	c := start(t, nil, twoRacks)
	command := c.wordcount(wideText)
	want := c.result(command...)
	job := c.catch("blue", "reduce", command...)
	for _, name := range []string{"blue", "top", "red"} {
		c.members[name].kill()
	}
	c.wantResult(job, want)
}

func TestProxiesThatReturnAreUsedAgain(t *testing.T) {
	t.Parallel()
	c := start(t, nil, twoRacks)
	c.members["top"].terminate()
	if top := c.member("top"); !top.Left {
		t.Errorf("a proxy that got SIGTERM is gone because %q", top.Reason)
	}
	c.steady("64KiB", "--strategy=smc")
	c.awaitPlan("blue")

	c.startMember("top") // later than the job
	c.awaitPlan("top", "blue")
	c.members["blue"].kill()
	c.awaitPlan("top")
	c.startMember("blue")
	c.awaitPlan("top", "blue")
	c.wantEvent("proxy blue joined")
	c.awaitJob("the links carry what the plan says", func(j runtime.JobStatus) bool { return j.MeasuredCongestion == j.Congestion })
	c.moreRounds()
}
