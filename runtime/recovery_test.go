package runtime_test

import (
	"slices"
	"testing"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
)

func TestJobGoesAroundProxiesAndBack(t *testing.T) {
	c := start(t, twoRacks(), tasks)
	c.background(t.Context(), runtime.Spec{Task: "steady", K: new(2), Strategy: "max"})
	c.moreRounds()
	for _, name := range []string{"a", "top", "b"} {
		c.proxies[name].Close()
		if job := c.moreRounds(); slices.Contains(job.Aggregators, name) {
			t.Errorf("%s is gone, and still an aggregator", name)
		}
	}
	for _, name := range []string{"b", "top", "a"} {
		c.startProxy(name)
	}
	c.await("the first plan again", func(j runtime.JobStatus) bool {
		return slices.Equal(j.Aggregators, []string{"a", "b"}) && j.MeasuredCongestion == 2 && j.Links[0].Unavailable == ""
	})
	c.moreRounds()
}

func TestLostWorkerIsNamed(t *testing.T) {
	c := start(t, twoRacks(), tasks)
	wait := c.background(t.Context(), runtime.Spec{Task: "steady"})
	c.moreRounds()
	c.workers["w3"].Close()
	wantError(t, wait(), "rank 3 (worker w3) was lost: it left")
}

func TestMembersRejoinANewCoordinator(t *testing.T) {
	cfg := twoRacks()
	cfg.Key = cluster.NewKey()
	c := start(t, cfg, tasks)
	wait := c.background(t.Context(), runtime.Spec{Task: "steady"})
	c.moreRounds()
	c.coordinator.Close()
	wantError(t, wait(), "coordinator was")

	c.startCoordinator()
	if err := c.coordinator.Await(t.Context(), 3, 5); err != nil {
		t.Fatal(err)
	}
	if report := c.run(runtime.Spec{Task: "once"}); report.Workers != 5 || report.MeasuredCongestion != 1 {
		t.Errorf("got %+v", report)
	}
}
