package runtime_test

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"testing"

	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// wantPlaces checks the switch of each live worker, and the parent of each switch.
func (c *testCluster) wantPlaces(want map[string]string) {
	c.Helper()
	got, status := map[string]string{}, c.coordinator.Status()
	for _, m := range status.Members {
		if m.Alive && m.Role == "worker" {
			got[m.Name] = m.Switch
		}
	}
	for _, s := range status.Switches {
		got[s.Name] = s.Parent
	}
	if !maps.Equal(got, want) {
		c.Errorf("got %v, want %v", got, want)
	}
}

func TestTreeGrowsWithoutATopology(t *testing.T) {
	c := start(t, runtime.CoordinatorConfig{}, tasks)
	for name, sw := range map[string]string{"w0": "/oslo/r1", "w1": "/oslo//r2/", "w2": "", "w3": "shelf", "w4": "/oslo/r1"} {
		c.startWorker(name, sw)
	}
	c.wantPlaces(map[string]string{
		"/": "", "/oslo": "/", "/oslo/r1": "/oslo", "/oslo/r2": "/oslo", "shelf": "/",
		"w0": "/oslo/r1", "w1": "/oslo/r2", "w2": "/", "w3": "shelf", "w4": "/oslo/r1",
	})
	if report := c.run(runtime.Spec{Task: "once"}); report.Workers != 5 || report.Strategy != "smc-stripes" {
		t.Errorf("got %+v", report)
	}

	// As after a probe, the names under hosts go before the paths that the workers were given.
	if err := c.coordinator.SetTree(tree(`[{name: top}, {name: a, parent: top, hosts: "w[0-1]"}, {name: b, parent: top, hosts: "w[2-4]"}]`)); err != nil {
		t.Fatal(err)
	}
	c.startWorker("w5", "/top/a")
	c.startWorker("w6", "/b/shelf")
	c.wantPlaces(map[string]string{
		"top": "", "a": "top", "b": "top", "/b/shelf": "b",
		"w0": "a", "w1": "a", "w2": "b", "w3": "b", "w4": "b", "w5": "a", "w6": "/b/shelf",
	})
}

func TestRunningJobKeepsItsTree(t *testing.T) {
	c := start(t, runtime.CoordinatorConfig{Tree: tree(`[{name: top}, {name: a, parent: top, hosts: "w[0-2]", workers: 0},
		{name: b, parent: top, hosts: "w[3-4]", workers: 0}]`)}, tasks, "a", "b")
	for _, name := range []string{"w0", "w1", "w2", "w3", "w4"} {
		c.startWorker(name, "")
	}
	wait := c.background(t.Context(), runtime.Spec{Task: "steady", Strategy: "smc"}) // which fails if its bits change
	first := c.moreRounds()
	if err := c.coordinator.SetTree(tree(`[{name: top, capacity: 0}, {name: x, parent: top, hosts: "w0,w3", rate: 0.5}, {name: y, parent: top, hosts: "w[1-2],w4"}]`)); err != nil {
		t.Fatal(err)
	}
	c.wantPlaces(map[string]string{"top": "", "x": "top", "y": "top", "w0": "x", "w1": "y", "w2": "y", "w3": "x", "w4": "y"})

	// Each of these makes the job plan again. Its own tree has no switch for the second.
	c.proxies["top"].Close()
	c.startProxy("x")
	c.startProxy("top")
	c.await("a plan with the proxy again", func(j runtime.JobStatus) bool { return len(j.Events) > 0 && len(j.Aggregators) > 0 })
	if job := c.moreRounds(); job.Links[1].Switch != "a" || job.Links[1].Workers != 3 {
		t.Errorf("got %+v", job.Links)
	}
	later := c.run(runtime.Spec{Task: "once", Strategy: "smc"})
	if l := later.Links[1]; l.Switch != "x" || l.Rate != 0.5 || l.Workers != 2 || slices.Contains(later.Aggregators, "top") {
		t.Errorf("got %+v", later)
	}
	c.cancel(first.ID)
	wantError(t, wait(), "cancelled")
}

func TestTreeWithoutPlaceForAMemberIsRefused(t *testing.T) {
	c := start(t, twoRacks(), tasks, "a", "b")
	t.Cleanup(must(runtime.StartProxy(t.Context(), runtime.ProxyConfig{Config: c.member(), Name: "low", Parent: "a"})).Close)
	c.startWorker("w5", "low")
	places := map[string]string{"top": "", "a": "top", "b": "top", "low": "a", "w0": "a", "w1": "a", "w2": "a", "w3": "b", "w4": "b", "w5": "low"}
	wantError(t, c.coordinator.SetTree(tree("[{name: top}, {name: a, parent: top}]")), "worker w3", `no switch "b"`)
	c.wantPlaces(places)

	if err := c.coordinator.SetTree(tree("[{name: top}, {name: a, parent: top}, {name: b, parent: a}]")); err != nil {
		t.Fatal(err)
	}
	places["b"] = "a"
	c.wantPlaces(places)
}

func TestRestartedWorkerIsPlacedAsItsPredecessorWas(t *testing.T) {
	host := must(os.Hostname())
	racks := func(a, b string) *topology.Tree {
		return tree(fmt.Sprintf("[{name: top}, {name: a, parent: top, hosts: %q, workers: 0}, {name: b, parent: top, hosts: %q, workers: 0}]", a, b))
	}
	c := start(t, runtime.CoordinatorConfig{Tree: racks("other-10", host+"-20")}, tasks)
	c.startWorker(host+"-30", "")
	c.wantPlaces(map[string]string{"top": "", "a": "top", "b": "top", host + "-30": "b"})
	wantError(t, c.coordinator.SetTree(racks(host+"-10", host+"-20")), "no place for worker "+host+"-30")
}
