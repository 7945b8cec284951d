//go:build linux

package failures

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/tributary/tributary/internal/jobs/vectorbench"
)

// rounds returns those that a steady job has ended since some time.
func rounds(job *process, since time.Time) (found []vectorbench.Round) {
	for line := range strings.Lines(job.stdout.String()) {
		var r vectorbench.Round
		if json.Unmarshal([]byte(line), &r) == nil && r.Time.After(since) {
			found = append(found, r)
		}
	}
	return found
}

// longestPause returns the most seconds in which a steady job ends no round, from
// when disturb is called until the job has been at work again for a while.
func longestPause(t testing.TB, job *process, disturb func()) (seconds float64) {
	last := time.Now()
	disturb()
	disturbed := time.Now()
	eventually(t, "rounds go on", func() bool { return len(rounds(job, disturbed)) > 50 })
	for _, r := range rounds(job, last) {
		seconds, last = max(seconds, r.Time.Sub(last).Seconds()), r.Time
	}
	return seconds
}

// BenchmarkRecovery reports the worst pause when a proxy in path fails, and when it comes back.
func BenchmarkRecovery(b *testing.B) {
	c := start(b, newNetwork(b, "200mbit"), networkTree("200Mbit"))
	children := map[string][]string{"s0": {"s1", "s2"}, "s1": {"s3", "s4"}, "s3": {"w0", "w1"}}
	measureRecovery(b, c.steady("256KiB", "-k2"), c.outages(children), map[string]string{"root": "s0", "blue": "s1", "red": "s3"}, c.awaitEveryProxy)
}

// BenchmarkRecoveryOfStripes does so for a spare, and for a worker that can reach only the coordinator's host.
func BenchmarkRecoveryOfStripes(b *testing.B) {
	c := start(b, newRacks(b, "4", "200mbit", 2), "[{name: r0, host_rate: 200Mbit, workers: 4, spares: 2}]")
	job := c.steady("256KiB")
	outages := c.outages(map[string][]string{"x0": {"w0", "w1", "w2", "w3"}, "w3": {"w1", "w2", "x0", "x1"}})
	back := func() { c.awaitMerging("x0", "x1", "w1", "w2", "w3") }
	b.Run("spare", func(b *testing.B) { measureRecovery(b, job, outages, map[string]string{"spare": "x0"}, back) })
	b.Run("worker", func(b *testing.B) {
		measureRecovery(b, job, outages[len(outages)-1:], map[string]string{"worker": "w3"}, back)
	})
}

// BenchmarkRecoveryOfRanks reports how soon a group with a minimum size ends a round without a rank that merged for it.
func BenchmarkRecoveryOfRanks(b *testing.B) {
	for _, f := range []fault{killed, frozen} {
		b.Run(f.name, func(b *testing.B) {
			var worst float64
			for b.Loop() {
				ranks := startRanks(b, "[{name: top, host_rate: 200Mbit}]", 2)
				began := time.Now()
				f.inflict(ranks[2])
				ranks[0].await(meanOfTwo)
				worst = max(worst, time.Since(began).Seconds())
				ranks[0].kill()
			}
			report(b, map[string]float64{"rank-s": worst})
		})
	}
}

type outage struct {
	name            string
	inflict, repair func(victim string)
}

// outages returns all that can befall a member. The last cuts it off from its children alone.
func (c *testCluster) outages(children map[string][]string) []outage {
	signal := func(f fault) func(string) { return func(victim string) { f.inflict(c.members[victim]) } }
	revive := func(victim string) { c.revive(victim) }
	return []outage{
		{"nothing", func(string) {}, func(string) {}},
		{"SIGTERM", signal(terminated), revive},
		{"kill", signal(killed), revive},
		{"freeze", signal(frozen), revive},
		{"partition", func(victim string) { c.network.cut(victim) }, c.network.mend},
		{"partition from children", func(victim string) { c.network.cut(victim, children[victim]...) }, c.network.mend},
	}
}

// measureRecovery has each outage befall each kind of victim. AwaitBack returns once the plan is the first one again.
func measureRecovery(b *testing.B, job *process, outages []outage, victims map[string]string, awaitBack func()) {
	for _, o := range outages {
		b.Run(o.name, func(b *testing.B) {
			worst := map[string]float64{}
			note := func(unit string, disturb func()) { worst[unit] = max(worst[unit], longestPause(b, job, disturb)) }
			for b.Loop() {
				for kind, victim := range victims {
					note(kind+"-s", func() { o.inflict(victim) })
					note("return-s", func() {
						o.repair(victim)
						awaitBack()
					})
				}
			}
			report(b, worst)
		})
	}
}

func report(b *testing.B, figures map[string]float64) {
	b.ReportMetric(0, "ns/op")
	for unit, figure := range figures {
		b.ReportMetric(figure, unit)
	}
}
