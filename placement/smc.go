package placement

import "math"

func smc(in *instance) ([]bool, error) { return leastCongested(in, in.messages), nil }

func smcBytes(in *instance) ([]bool, error) {
	if in.bytes.own == nil {
		return smc(in)
	}
	return leastCongested(in, in.bytes), nil
}

func leastCongested(in *instance, l load) []bool {
	g := newGreedy(in, l)
	g.test(in.leastBound(l, g.test))
	return g.blue
}

// greedy finds the fewest aggregators that keep every link within a bound, in
// one pass from the leaves up. It merges only when a link forces it to, and
// then where that saves most.
//
// At an available switch that is the switch itself: no aggregator below it can
// bring its outflow under the merged size. At any other, the candidates are the
// topmost available red switches below it, whose savings are independent.
type greedy struct {
	*instance
	load       load
	flow       []int64
	blue       []bool
	candidates []heap // of each unavailable switch
	heaps      heaps
}

func newGreedy(in *instance, l load) *greedy {
	n := in.len()
	return &greedy{in, l, make([]int64, n), make([]bool, n), make([]heap, n), make(heaps, n+1)}
}

// test is a boundTest. If the bound is feasible, it leaves the placement in g.blue.
// Its edges are the nearest costs that it compared with the bound: between them, it would run the same.
func (g *greedy) test(bound float64) (edge float64, ok bool) {
	copy(g.flow, g.load.own)
	clear(g.blue)
	clear(g.candidates)
	within, beyond := 0.0, math.Inf(1)
	budget := g.k
	for v := g.len() - 1; v >= 0; v-- {
		flow, candidates := g.flow[v], g.candidates[v]
		if g.available[v] {
			candidates = g.heaps.single(v, flow-g.load.merged[v])
		}
		cost := g.cost(v, flow)
		for ; cost > bound; cost = g.cost(v, flow) {
			beyond = min(beyond, cost)
			if candidates == empty || budget == 0 {
				return beyond, false
			}
			best, saving := g.heaps.pop(&candidates)
			g.blue[best] = true
			flow -= saving
			budget--
		}
		if cost > within {
			within = cost
		}
		if p := g.parent[v]; p >= 0 {
			g.flow[p] += flow
			if !g.available[p] {
				g.candidates[p] = g.heaps.meld(g.candidates[p], candidates)
			}
		}
	}
	return within, true
}
