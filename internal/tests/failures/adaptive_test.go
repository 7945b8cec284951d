//go:build linux

package failures

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tributary/tributary/runtime"
)

// With k = 2 and equal links, s1 and s2 merge, and the link of s3 carries two
// messages. At a quarter of its rate, a plan in which s3 merges is twice as good.

func (c *testCluster) awaitSlow(link string) {
	c.Helper()
	eventually(c, link+" is named slow", func() bool {
		return slices.ContainsFunc(c.status().Switches, func(s runtime.SwitchStatus) bool { return s.Name == link && s.SlowRate > 0 })
	})
}

func mergesAtS3(j runtime.JobStatus) bool { return slices.Contains(j.Aggregators, "s3") }

func TestAdaptivePlacement(t *testing.T) {
	slow(t)
	n := newNetwork(t, "16mbit")
	c := start(t, n, networkTree("16Mbit"))
	command := append(c.allreduce(64<<10), "-k2", "--adaptive", "--report=report")
	want := c.result(command...)
	c.steady("512KiB", "-k2", "--adaptive")
	c.awaitPlan("s1", "s2")

	n.script("rate", "s3", "4mbit")
	c.awaitSlow("s3")
	c.awaitJob("s3 merges", mergesAtS3)
	c.wantEvent("link s3 is slow")
	c.members[coordinator].await("link s3 is slow")
	c.wantPeace(5 * time.Second)

	c.wantResult(c.client(command...), want)
	var other runtime.JobStatus
	if check(json.Unmarshal(c.read("report"), &other)); !mergesAtS3(other) {
		t.Errorf("a job that started on the slow link has the aggregators %v", other.Aggregators)
	}

	n.script("rate", "s3", "16mbit")
	c.awaitPlan("s1", "s2")
	c.wantEvent("link s3 is back")
}

// BenchmarkAdaptive slows a link for 25 s. Its yardstick is a coordinator that is told the new rate.
func BenchmarkAdaptive(b *testing.B) {
	n := newNetwork(b, "200mbit")
	c := start(b, n, networkTree("200Mbit"))
	const size = "4MiB"
	worst := map[string]float64{}
	note := func(unit string, figure float64) { worst[unit] = max(worst[unit], figure) }
	for b.Loop() {
		job := c.steady(size, "-k2", "--adaptive")
		c.wantPeace(5 * time.Second)
		note("healthy-round-s", median(roundTimes(job, time.Time{})))

		slowed := time.Now()
		n.script("rate", "s3", "50mbit")
		c.awaitSlow("s3")
		note("named-after-s", time.Since(slowed).Seconds())
		c.awaitJob("s3 merges", mergesAtS3)
		note("moved-after-s", time.Since(slowed).Seconds())
		note("unadapted-round-s", slices.Max(roundTimes(job, slowed)))
		time.Sleep(time.Until(slowed.Add(25 * time.Second)))
		adapted := roundTimes(job, slowed.Add(10*time.Second))
		note("adapted-round-s", median(adapted))
		note("slowest-adapted-round-s", slices.Max(adapted))

		mended := time.Now()
		n.script("rate", "s3", "200mbit")
		c.awaitPlan("s1", "s2")
		note("back-after-s", time.Since(mended).Seconds())
		c.wantPeace(5 * time.Second)
		note("plan-changes", float64(len(c.job().Events)))
		b.Log(c.job().Events)
		job.terminate()
	}

	n.script("rate", "s3", "50mbit")
	c.write("tree.yaml", []byte(strings.Replace(string(c.read("tree.yaml")), "s3, parent: s1, rate: 200", "s3, parent: s1, rate: 50", 1)))
	c.members[coordinator].terminate()
	c.startCoordinator()
	c.awaitAll()
	job := c.steady(size, "-k2")
	c.wantPeace(10 * time.Second)
	note("best-round-s", median(roundTimes(job, time.Time{})))
	note("slowest/best", worst["slowest-adapted-round-s"]/worst["best-round-s"])
	report(b, worst)
}

func roundTimes(job *process, since time.Time) (seconds []float64) {
	for _, r := range rounds(job, since) {
		seconds = append(seconds, r.Seconds)
	}
	return seconds
}

func median(figures []float64) float64 { return slices.Sorted(slices.Values(figures))[len(figures)/2] }
