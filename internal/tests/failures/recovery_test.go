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

// BenchmarkRecovery reports the worst pause when a proxy fails, and when it comes back.
func BenchmarkRecovery(b *testing.B) {
	n := newNetwork(b, "200mbit")
	c := start(b, n, networkTree("200Mbit"))
	job := c.steady("256KiB", "-k2")
	signal := func(f fault) func(string) { return func(victim string) { f.inflict(c.members[victim]) } }
	revive := func(victim string) { c.revive(victim) }
	children := map[string][]string{"s0": {"s1", "s2"}, "s1": {"s3", "s4"}, "s3": {"w0", "w1"}}

	for _, f := range []struct {
		name            string
		inflict, repair func(victim string)
	}{
		{"nothing", func(string) {}, func(string) {}},
		{"SIGTERM", signal(terminated), revive},
		{"kill", signal(killed), revive},
		{"freeze", signal(frozen), revive},
		{"partition", func(victim string) { n.cut(victim) }, n.mend},
		{"partition from children", func(victim string) { n.cut(victim, children[victim]...) }, n.mend},
	} {
		b.Run(f.name, func(b *testing.B) {
			worst := map[string]float64{}
			note := func(unit string, disturb func()) { worst[unit] = max(worst[unit], longestPause(b, job, disturb)) }
			for b.Loop() {
				for kind, victim := range map[string]string{"root": "s0", "blue": "s1", "red": "s3"} {
					note(kind+"-s", func() { f.inflict(victim) })
					note("return-s", func() {
						f.repair(victim)
						c.awaitEveryProxy()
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
