package probe

import "slices"

// A vote says that two nodes are together, or if it is negative that they are apart.
type vote struct {
	pair
	weight int
}

// A fast pair may have crossed links that happened to have room. A slow one has surely crossed.
const fastVote, slowVote = 1, -3

// clusters joins the nodes that were fast together while shared links were full, unless more speaks
// against it. If it is bold, it then goes on with those that were fast at any time.
func (e *evidence) clusters(bold bool) grouping {
	var votes, unproven []vote
	for _, round := range e.rounds {
		telling := e.telling(round)
		for _, m := range round {
			switch {
			case m.slow():
				votes = append(votes, vote{m.pair, slowVote})
			case telling && m.slowness < 0.25:
				votes = append(votes, vote{m.pair, fastVote})
			case bold:
				unproven = append(unproven, vote{pair: m.pair})
			}
		}
	}
	labels := make([]int, len(e.best))
	for v := range labels {
		labels[v] = v
	}
	labels = merged(corrected(merged(labels, votes), votes), votes)
	if bold {
		labels = merged(labels, slices.Concat(votes, unproven))
	}
	return labels
}

// merged follows each vote that is not against, unless all votes between the two groups together are.
func merged(g grouping, votes []vote) grouping {
	leader, sums := make([]int, g.count()), make([]map[int]int, g.count())
	for c := range leader {
		leader[c], sums[c] = c, map[int]int{}
	}
	find := func(c int) int {
		for leader[c] != c {
			leader[c] = leader[leader[c]]
			c = leader[c]
		}
		return c
	}
	for _, v := range votes {
		if a, b := g[v.a], g[v.b]; a != b {
			sums[a][b] += v.weight
			sums[b][a] += v.weight
		}
	}
	for _, v := range votes {
		if v.weight < 0 {
			continue
		}
		a, b := find(g[v.a]), find(g[v.b])
		if a == b || sums[a][b] < v.weight {
			continue
		}
		if len(sums[a]) < len(sums[b]) {
			a, b = b, a
		}
		for other, sum := range sums[b] {
			if delete(sums[other], b); other != a {
				sums[a][other] += sum
				sums[other][a] += sum
			}
		}
		leader[b] = a
	}
	labels := make([]int, len(g))
	for v := range labels {
		labels[v] = find(g[v])
	}
	return renumbered(labels)
}

// corrected moves each node to the group that its own votes favour, or to a new one if they are against all.
func corrected(g grouping, votes []vote) grouping {
	own := make([][]vote, len(g))
	for _, v := range votes {
		own[v.a], own[v.b] = append(own[v.a], v), append(own[v.b], vote{pair{v.b, v.a}, v.weight})
	}
	labels, sums := slices.Clone(g), make([]int, 2*len(g))
	for node, votes := range own {
		for _, v := range votes {
			sums[labels[v.b]] += v.weight
		}
		if sums[labels[node]] < 0 {
			labels[node] = len(g) + node
		}
		for _, v := range votes {
			if sums[labels[v.b]] > sums[labels[node]] {
				labels[node] = labels[v.b]
			}
		}
		for _, v := range votes {
			sums[labels[v.b]] = 0
		}
	}
	return renumbered(labels)
}
