package route

import (
	"slices"

	"github.com/tributary/tributary/placement"
)

// A new plan must be this much better to be worth a change while some link is slow.
const worthwhile = 0.85

// singleTree plans as the paper does. A blue switch's proxy does the merges at and below it that
// no other has taken, and the coordinator the rest. A red switch's proxy forwards, if it is in path.
func (p *planner) singleTree(layout *Layout) ([]choice, error) {
	plan, err := placement.Place(p.Strategy, p.problem)
	if err != nil {
		return nil, err
	}
	if p.previousIsNearlyAsGood(plan) {
		plan = p.Previous.Plan
		plan.Links = slices.Clone(plan.Links)
	}
	layout.Plan = plan

	// above returns what a table holds for the parent of switch v.
	above := func(table []int, v int) int {
		if parent := p.Tree.Parent(v); parent >= 0 {
			return table[parent]
		}
		return Coordinator
	}
	merger := make([]int, p.Tree.Len())
	for _, v := range p.Tree.TopDown() {
		if merger[v] = above(merger, v); plan.Links[v].Aggregator {
			merger[v] = p.proxies[v][0].ID
		}
	}
	c := choice{mergers: map[int][]Run{Destination: always(Coordinator)}, next: map[int]int{}}
	merges := map[int]bool{}
	for _, m := range p.shape.merges {
		c.mergers[m.Number], merges[merger[m.at]] = always(merger[m.at]), true
	}

	first := make([]int, p.Tree.Len()) // the first member that a chunk meets from each switch upward
	for _, v := range p.Tree.TopDown() {
		first[v] = above(first, v)
		if proxies := p.proxies[v]; len(proxies) > 0 && (proxies[0].Host == nil || merges[proxies[0].ID]) {
			c.next[proxies[0].ID], first[v] = first[v], proxies[0].ID
		}
	}
	for _, b := range p.shape.branches {
		c.next[b.worker.ID] = first[b.worker.Switch]
	}
	return []choice{c}, nil
}

// previousIsNearlyAsGood reports whether the old plan may stay, though measured rates have changed.
// Those are noisy, and would otherwise move the aggregators back and forth.
func (p *planner) previousIsNearlyAsGood(best placement.Plan) bool {
	if p.problem.Rates == nil || p.Sizes != nil || p.Previous == nil || p.Previous.Striped() || len(p.Previous.Plan.Links) != len(best.Links) {
		return false
	}
	var congestion float64
	for i, l := range p.Previous.Plan.Links {
		if l.Switch != best.Links[i].Switch || l.Workers != p.shape.workers[i] || l.Aggregator && !p.problem.Available[i] {
			return false
		}
		congestion = max(congestion, float64(l.Messages)/p.problem.Rates[i])
	}
	return best.Congestion > worthwhile*congestion
}
