package probe

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// Among this few nodes, a link fills only with certain pairs, so groups are fitted to all
	// the rounds. Among more, every round fills the links, and clusters are enough.
	mostToFit = 32
	// A further group must explain this many slow pairs.
	groupCost = 0.6
	// A node's place is sure if any other would leave this many more unexplained.
	margin = 0.4

	stepsPerNode = 50
)

// A use is that of a group's link in one round.
type use struct{ load, fastest float64 }

// cost counts the slow pairs that a grouping does not explain. A pair is explained by one of its two groups'
// links, if that carried about the most that it ever has, and no other pair on it was much faster.
func (e *evidence) cost(g grouping) float64 {
	n := g.count()
	e.uses = append(e.uses[:0], make([]use, n*len(e.rounds))...)
	uses, most := e.uses, make([]float64, n)
	for r, round := range e.rounds {
		for _, m := range round {
			if g[m.a] == g[m.b] {
				continue
			}
			for _, group := range [2]int{g[m.a], g[m.b]} {
				u := &uses[r*n+group]
				u.load, u.fastest = u.load+m.rate, max(u.fastest, m.rate)
				most[group] = max(most[group], u.load)
			}
		}
	}
	cost := -groupCost
	for group := range n {
		if slices.Contains(g, group) {
			cost += groupCost
		}
	}
	for r, round := range e.rounds {
		for _, m := range round {
			explained := 0.0
			if m.slowness > 0 && g[m.a] != g[m.b] {
				for _, group := range [2]int{g[m.a], g[m.b]} {
					u := uses[r*n+group]
					explained = max(explained, ramp(u.load/most[group], 0.72, 0.88)*ramp(m.rate/u.fastest, 0.25, 0.7))
				}
			}
			cost += m.slowness * (1 - explained)
		}
	}
	return cost
}

// fit returns the grouping that costs least, found by annealing. The one so far stays unless another is better.
func (e *evidence) fit(sofar, clusters grouping, random *rand.Rand) grouping {
	n := len(sofar)
	if e.cost(make(grouping, n)) < groupCost {
		return make(grouping, n)
	}
	if n > mostToFit {
		return clusters
	}
	best, least := sofar, e.cost(sofar)-0.1
	for _, g := range []grouping{slices.Clone(sofar), slices.Clone(clusters)} {
		cost := e.cost(g)
		for step := range stepsPerNode * n {
			if cost < least {
				best, least = renumbered(g), cost
			}
			a, b := random.IntN(n), random.IntN(n)
			wasA, wasB := g[a], g[b]
			switch random.IntN(4) {
			case 0:
				g[a] = random.IntN(min(g.count()+1, n))
			case 1:
				g[a], g[b] = wasB, wasA
			default:
				g[a] = wasB
			}
			heat := 1 - float64(step)/float64(stepsPerNode*n)
			if next := e.cost(g); next <= cost || random.Float64() < math.Exp((cost-next)/heat) {
				cost = next
			} else {
				g[a], g[b] = wasA, wasB
			}
		}
	}
	return best
}

// unsure returns the nodes that would do about as well in another group, or in exchange for a node of one.
func (e *evidence) unsure(groups grouping) (nodes []int) {
	if len(groups) > mostToFit {
		return nil
	}
	limit := e.cost(groups) + margin
	for a := range groups {
		for b := range groups {
			moved, swapped := slices.Clone(groups), slices.Clone(groups)
			moved[a], swapped[a], swapped[b] = groups[b], groups[b], groups[a]
			if groups[a] != groups[b] && (e.cost(moved) < limit || !slices.Equal(renumbered(swapped), groups) && e.cost(swapped) < limit) {
				nodes = append(nodes, a)
				break
			}
		}
	}
	return nodes
}
