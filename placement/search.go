package placement

import "math"

// A boundTest says whether the budget can keep every link within a bound, and
// how far that answer reaches. If ok, edge is a feasible bound no larger than
// this one. If not, edge is a larger bound below which none is feasible.
type boundTest func(bound float64) (edge float64, ok bool)

// leastBound returns the least feasible bound, exactly.
//
// The optimum is some flow / rate and need not lie on any grid, so the search
// halves the range of float64 values themselves. That ends within 64 tests;
// jumping to the edges ends it much sooner. The low end is tried first, twice:
// it is the answer if the budget is ample, and next if one link uses it all up.
func (in *instance) leastBound(l load, test boundTest) float64 {
	low := in.congestion(in.flows(l, in.available))
	high := in.congestion(in.flows(l, nil))
	for tests := 0; low < high; tests++ {
		bound := between(low, high)
		if tests < 2 {
			bound = low
		}
		if edge, ok := test(bound); ok {
			high = edge
		} else {
			low = edge
		}
	}
	return high
}

// between returns the middle one of the floats from low up to but not including
// high. Floats that are not negative are ordered like their bits.
func between(low, high float64) float64 {
	return math.Float64frombits((math.Float64bits(low) + math.Float64bits(high)) / 2)
}
