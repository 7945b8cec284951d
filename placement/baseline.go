package placement

import (
	"cmp"
	"slices"
)

// The simple strategies that the paper measures SMC against. Ties go to the
// switch that is nearer the root, and then further left.

func allRed(in *instance) ([]bool, error) { return make([]bool, in.len()), nil }

func allBlue(in *instance) ([]bool, error) { return in.available, nil }

func top(in *instance) ([]bool, error) { return in.fromLevel(in.depths(), 0, in.k), nil }

func mostWorkers(in *instance) ([]bool, error) {
	own := in.messages.own
	return in.first(in.k, 0, func(a, b int) int { return cmp.Compare(own[b], own[a]) }), nil
}

// level takes the deepest level of at most k switches. For those of them that
// are not available, it takes as many from the levels below.
func level(in *instance) ([]bool, error) {
	depth := in.depths()
	for end := in.len(); end > 0; {
		start, _ := slices.BinarySearch(depth, depth[end-1])
		if end-start <= in.k {
			return in.fromLevel(depth, start, end-start), nil
		}
		end = start
	}
	return allRed(in)
}

// fromLevel picks n switches from position start on: level by level, and on a
// level those with the most workers below first.
func (in *instance) fromLevel(depth []int32, start, n int) []bool {
	below := in.flows(in.messages, nil)
	return in.first(n, start, func(a, b int) int {
		return cmp.Or(cmp.Compare(depth[a], depth[b]), cmp.Compare(below[b], below[a]))
	})
}

// first picks the n available switches from position start on that come first in an order.
func (in *instance) first(n, start int, order func(a, b int) int) []bool {
	candidates := make([]int, 0, in.len()-start)
	for v := start; v < in.len(); v++ {
		if in.available[v] {
			candidates = append(candidates, v)
		}
	}
	slices.SortFunc(candidates, func(a, b int) int { return cmp.Or(order(a, b), a-b) })
	blue := make([]bool, in.len())
	for _, v := range candidates[:min(n, len(candidates))] {
		blue[v] = true
	}
	return blue
}

// depths returns each switch's distance from the root, which never falls from one position to the next.
func (in *instance) depths() []int32 {
	depth := make([]int32, in.len())
	for v := 1; v < in.len(); v++ {
		depth[v] = depth[in.parent[v]] + 1
	}
	return depth
}
