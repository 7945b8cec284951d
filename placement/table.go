package placement

import (
	"fmt"
	"math"
)

// A table holds a subtree's least cost by budget: element i is for at most i
// aggregators. It ends at K, or where the subtree has no more switches to offer.
type table []float64

var impossible = math.Inf(1)

// at allows a budget past the table's end, which buys nothing more.
func (t table) at(budget int) float64 { return t[min(budget, len(t)-1)] }

// enough returns the least budget that has the same cost as this one.
func (t table) enough(budget int) int {
	budget = min(budget, len(t)-1)
	for budget > 0 && t[budget-1] == t[budget] {
		budget--
	}
	return budget
}

// join returns the table of two subtrees that share a budget of up to k.
func (t table) join(u table, k int) table {
	joined := make(table, min(len(t)+len(u)-2, k)+1)
	for i := range joined {
		joined[i] = impossible
	}
	for i, a := range t {
		rest := joined[i:]
		for j, b := range u[:min(len(u), len(rest))] {
			if a+b < rest[j] {
				rest[j] = a + b
			}
		}
	}
	return joined
}

// joinAll returns the table of all parts together.
func joinAll(parts []table, k int) table {
	joined := table{0}
	for _, part := range parts {
		joined = joined.join(part, k)
	}
	return joined
}

// share sets shares[i] to the part of the budget that parts[i] gets in the cheapest whole.
func share(parts []table, budget int, shares []int) {
	before := make([]table, len(parts))
	joined := table{0}
	for i, part := range parts {
		before[i], joined = joined, joined.join(part, budget)
	}
	for i := len(parts) - 1; i >= 0; i-- {
		best, least := 0, impossible
		for j, cost := range parts[i][:min(len(parts[i]), budget+1)] {
			if cost += before[i].at(budget - j); cost < least {
				best, least = j, cost
			}
		}
		shares[i] = best
		budget -= best
	}
}

// tableOf returns a switch's table from the cost of leaving it red and the cost of making it blue.
// Both take the budget that is left for the switches below it, which can use n at most.
func (in *instance) tableOf(v, n int, red, blue func(below int) float64) table {
	if in.available[v] {
		n++
	}
	t := make(table, min(n, in.k)+1)
	for i := range t {
		t[i] = red(i)
		if in.available[v] && i > 0 {
			t[i] = min(t[i], blue(i-1))
		}
	}
	return t
}

// maxCells keeps the tables, with the garbage of making them, under a gigabyte.
const maxCells = 1 << 25

// checkTables refuses an instance if filling tables(v) tables for each switch v
// would take more than maxCells of memory or more than maxSteps.
func (in *instance) checkTables(strategy string, maxSteps float64, tables func(v int) int) error {
	const overhead = 8 // of one table, in cells or steps
	var cells, steps float64
	offered := make([]int, in.len())
	width := func(v int) float64 { return float64(min(offered[v], in.k) + 1) }
	for v := in.len() - 1; v >= 0; v-- {
		if in.available[v] {
			offered[v]++
		}
		n := float64(tables(v))
		cells += n * (width(v) + overhead)
		if p := int(in.parent[v]); p >= 0 {
			steps += n * (width(p)*width(v) + overhead)
			offered[p] += offered[v]
			cells += width(p) // share keeps a table for each child
		}
	}
	if cells > maxCells || steps > maxSteps {
		return fmt.Errorf("%d switches with k = %d are too large for the tables of %s; use smc, or a smaller k", in.len(), in.k, strategy)
	}
	return nil
}
