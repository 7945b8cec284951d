package placement

import (
	"cmp"
	"math"
	"slices"
)

func smc(in *instance) ([]bool, error) { return leastCongested(in, in.messages), nil }

func smcBytes(in *instance) ([]bool, error) {
	if in.bytes.own == nil || in.equalSizes() {
		return smc(in)
	}
	return leastCongested(in, in.bytes), nil
}

// equalSizes reports whether all messages, merged or not, have one size, as vectors do.
// Counting messages then asks the same question, and rounding cannot break a tie another way.
func (in *instance) equalSizes() bool {
	size := in.bytes.merged[0]
	equal := func(bytes, messages int64) bool { return size > 0 && bytes%size == 0 && bytes/size == messages }
	return slices.EqualFunc(in.bytes.own, in.messages.own, equal) && slices.EqualFunc(in.bytes.merged, in.messages.merged, equal)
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
	load  load
	flow  []int64
	blue  []bool
	first []int
	// Each switch has a slot among those of its siblings. Below an unavailable switch
	// they go by rising saving, so that its heap is all but sorted, in memory too.
	slot, inSlot []int32
	candidates   []heap // at or below the switch in each slot
	heaps        heaps  // of slots
}

func newGreedy(in *instance, l load) *greedy {
	n := in.len()
	g := &greedy{
		instance: in, load: l, flow: make([]int64, n), blue: make([]bool, n), first: in.firstChildren(),
		slot: make([]int32, n), inSlot: make([]int32, n), candidates: make([]heap, n), heaps: make(heaps, n+1),
	}
	saving := in.flows(l, nil)
	for v := range n {
		g.inSlot[v] = int32(v)
		saving[v] -= l.merged[v]
	}
	for v := range n {
		if !in.available[v] {
			slices.SortFunc(g.inSlot[g.first[v]:g.first[v+1]], func(a, b int32) int {
				return cmp.Or(cmp.Compare(saving[a], saving[b]), int(b-a))
			})
		}
	}
	for slot, v := range g.inSlot {
		g.slot[v] = int32(slot)
	}
	return g
}

// candidatesAt returns the switches whose merging would relieve v's link.
func (g *greedy) candidatesAt(v int) heap {
	if g.available[v] {
		return g.heaps.single(int(g.slot[v]), g.flow[v]-g.load.merged[v])
	}
	all := empty
	for _, below := range g.candidates[g.first[v]:g.first[v+1]] {
		all = g.heaps.meld(all, below)
	}
	return all
}

// test is a boundTest. If the bound is feasible, it leaves the placement in g.blue.
// Its edges are the nearest costs that it compared with the bound: between them, it would run the same.
func (g *greedy) test(bound float64) (edge float64, ok bool) {
	copy(g.flow, g.load.own)
	clear(g.blue)
	within, beyond := 0.0, math.Inf(1)
	budget := g.k
	for v := g.len() - 1; v >= 0; v-- {
		flow, candidates := g.flow[v], g.candidatesAt(v)
		cost := g.cost(v, flow)
		for ; cost > bound; cost = g.cost(v, flow) {
			beyond = min(beyond, cost)
			if candidates == empty || budget == 0 {
				return beyond, false
			}
			best, saving := g.heaps.pop(&candidates)
			g.blue[g.inSlot[best]] = true
			flow -= saving
			budget--
		}
		if cost > within {
			within = cost
		}
		g.candidates[g.slot[v]] = candidates
		if p := g.parent[v]; p >= 0 {
			g.flow[p] += flow
		}
	}
	return within, true
}
