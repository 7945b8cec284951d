package placement_test

import (
	"math"
	"slices"
	"testing"

	"github.com/tributary/tributary/placement"
)

// A walk counts the copies on every link by following each stripe from merger to
// merger, with none of the package's arithmetic. Nodes are the switches and then the hosts.
type walk struct {
	placement.Problem
	up, down []float64
	mergers  [][]int // of each switch, by stripe
	runs     int
}

func walkPlan(t *testing.T, p placement.Problem, plan placement.Plan) *walk {
	t.Helper()
	n := p.Tree.Len()
	w := &walk{Problem: p, up: make([]float64, n+len(p.Hosts)), down: make([]float64, n+len(p.Hosts)), mergers: make([][]int, n)}
	for i := range n {
		runs := plan.Mergers(i)
		for r, run := range runs {
			end, merger := placement.Stripes, run.Proxy
			if r+1 < len(runs) {
				end = runs[r+1].First
			}
			if run.Host >= 0 {
				merger = n + run.Host
			}
			if run.First != len(w.mergers[i]) || end <= run.First || r > 0 && w.mergers[i][run.First-1] == merger {
				t.Fatalf("switch %d has the runs %v", i, runs)
			}
			w.mergers[i] = append(w.mergers[i], slices.Repeat([]int{merger}, end-run.First)...)
		}
		w.runs += len(runs)
	}
	for stripe := range placement.Stripes {
		for h, host := range p.Hosts {
			for range host.Workers {
				w.send(n+h, w.mergers[host.Switch][stripe])
			}
		}
		for i, mergers := range w.mergers {
			switch {
			case mergers == nil:
			case i != plan.Top():
				w.send(mergers[stripe], w.mergers[p.Tree.Parent(i)][stripe])
			case p.Root != nil:
				w.send(mergers[stripe], n+*p.Root)
			}
		}
	}
	return w
}

func (w *walk) parent(v int) int {
	if h := v - w.Tree.Len(); h >= 0 {
		return w.Hosts[h].Switch
	}
	return w.Tree.Parent(v)
}

func (w *walk) isAbove(a, v int) bool {
	for v >= 0 && v != a {
		v = w.parent(v)
	}
	return v == a
}

func (w *walk) send(from, to int) {
	for ; !w.isAbove(from, to); from = w.parent(from) {
		w.up[from] += 1.0 / placement.Stripes
	}
	for ; to != from; to = w.parent(to) {
		w.down[to] += 1.0 / placement.Stripes
	}
}

// copies counts the answer of an allreduce too, which returns along the same edges.
func (w *walk) copies(v int) float64 {
	if w.Root == nil {
		return w.up[v] + w.down[v]
	}
	return max(w.up[v], w.down[v])
}

// branches returns the inputs of a switch's merge.
func (w *walk) branches(i int) (n int) {
	for _, host := range w.Hosts {
		if host.Switch == i {
			n += host.Workers
		}
	}
	for _, c := range w.Tree.Children(i) {
		n += min(1, len(w.mergers[c]))
	}
	return n
}

// checkPlan holds a plan's figures against the walk, and its mergers against the problem.
func checkPlan(t *testing.T, p placement.Problem, plan placement.Plan) {
	t.Helper()
	w, n := walkPlan(t, p, plan), p.Tree.Len()
	// Each end of a run is off by half a stripe at most, with all the merges that it has.
	rounding := 1e-9 + 2*float64(plan.Workers+2)/placement.Stripes
	worst := 0.0
	for v := range w.up {
		var copies, rate float64
		if v < n {
			if copies, rate = plan.Links[v].Copies, plan.Links[v].Rate; plan.Links[v].Messages != int(math.Ceil(copies)) {
				t.Fatalf("the link is %+v", plan.Links[v])
			}
		} else {
			copies, rate = plan.HostLinks[v-n].Copies, plan.HostLinks[v-n].Rate
		}
		if math.Abs(copies-w.copies(v)) > rounding {
			t.Fatalf("node %d: the plan has %v copies, and the walk %v", v, copies, w.copies(v))
		}
		if rate > 0 {
			worst = max(worst, copies/rate)
		}
	}
	if plan.Congestion != worst {
		t.Fatalf("the congestion is %v, and the busiest link has %v", plan.Congestion, worst)
	}
	proxies := map[int]bool{}
	for i, mergers := range w.mergers {
		if w.branches(i) < 2 {
			continue
		}
		for _, merger := range slices.Compact(mergers) {
			owner, may := merger, merger < n && p.Tree.InPath(merger)
			if merger >= n {
				host := p.Hosts[merger-n]
				if owner, may = host.Switch, !host.NoMerge; may && host.Workers > 0 {
					continue
				}
			}
			if proxies[merger] = true; !may || p.Tree.Switch(owner).Capacity == 0 || !plan.Links[owner].Aggregator {
				t.Fatalf("node %d merges for switch %d, with the aggregators %v", merger, i, plan.Aggregators)
			}
		}
	}
	if len(proxies) > plan.K {
		t.Fatalf("the proxies %v merge, and k is %d", proxies, plan.K)
	}
}
