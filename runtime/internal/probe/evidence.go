package probe

import (
	"maps"
	"slices"
)

// A pair is two numbers, the lower first.
type pair struct{ a, b int }

func pairOf(a, b int) pair { return pair{min(a, b), max(a, b)} }

// A meeting is a pair of nodes, and their rate in one round.
type meeting struct {
	pair
	rate float64
	// slowness is 0 if they ran about as fast as the slower of them can, and 1 if they clearly did not.
	slowness float64
}

func (m meeting) slow() bool { return m.slowness > 0.5 }

// A grouping gives each node's group. Groups are numbered in the order of their first nodes.
type grouping []int

func (g grouping) count() int { return slices.Max(g) + 1 }

// renumbered returns the grouping that any labels stand for.
func renumbered(labels []int) grouping {
	g, numbers := make(grouping, len(labels)), map[int]int{}
	for v, label := range labels {
		if _, ok := numbers[label]; !ok {
			numbers[label] = len(numbers)
		}
		g[v] = numbers[label]
	}
	return g
}

// evidence is the rounds of a search. A node may turn out faster than it seemed, so they are always judged anew.
type evidence struct {
	rounds [][]meeting
	best   []float64 // each node's highest rate
	uses   []use     // memory for cost
}

func (e *evidence) add(round []meeting) {
	e.rounds = append(e.rounds, round)
	for _, m := range round {
		e.best[m.a], e.best[m.b] = max(e.best[m.a], m.rate), max(e.best[m.b], m.rate)
	}
	for _, round := range e.rounds {
		for i, m := range round {
			round[i].slowness = 1 - ramp(m.rate/min(e.best[m.a], e.best[m.b]), 0.7, 0.88)
		}
	}
}

// ramp rises from 0 to 1 as x goes from low to high.
func ramp(x, low, high float64) float64 { return min(max((x-low)/(high-low), 0), 1) }

func slowShare(round []meeting) float64 {
	slow := 0
	for _, m := range round {
		if m.slow() {
			slow++
		}
	}
	return float64(slow) / float64(max(len(round), 1))
}

// telling reports whether the shared links were full in a round, so that a fast pair crossed none.
func (e *evidence) telling(round []meeting) bool {
	return 3*len(round) > len(e.best) && slowShare(round) >= 0.25
}

// plain reports whether groups stand out with no fitting: pairs within them are fast, and nearly all others slow.
func (e *evidence) plain(g grouping) bool {
	var within, across []meeting
	for _, round := range e.rounds {
		for _, m := range round {
			if g[m.a] == g[m.b] {
				within = append(within, m)
			} else if 3*len(round) > len(g) {
				across = append(across, m)
			}
		}
	}
	least := 0.85
	if len(g) > mostToFit {
		least = 0.5
	}
	return g.count() <= (len(g)+1)/2 && slowShare(within) < 0.1 && slowShare(across) > least
}

// compared returns the pairs of clusters that need not meet again. Where groups are fitted, any
// meeting counts. Otherwise it takes slow ones, and a few if one node might be in the wrong cluster.
func (e *evidence) compared(clusters grouping) map[pair]int {
	sizes, counts := make([]int, clusters.count()), map[pair]int{}
	for _, c := range clusters {
		sizes[c]++
	}
	for _, round := range e.rounds {
		for _, m := range round {
			if len(clusters) <= mostToFit || m.slow() {
				counts[pairOf(clusters[m.a], clusters[m.b])]++
			}
		}
	}
	maps.DeleteFunc(counts, func(p pair, n int) bool { return len(clusters) > mostToFit && n < min(3, sizes[p.a]/3, sizes[p.b]/3) })
	return counts
}
