package stripes

import (
	"math"
	"slices"
)

const (
	// ample is a congestion that no plan reaches.
	ample = 1e60
	// slack widens a bound by the sweep's rounding errors, which must not cost a proxy.
	slack = 1 + 1e-13
	// refinements is how many times the yields of links with a toll are corrected.
	refinements = 6
)

// Solve returns the plan with the least congestion on the links whose rate is known,
// then on the others, and then with the fewest proxies. It fails if nobody may merge.
func Solve(n Network) (*Plan, bool) {
	m := newModel(n)
	if m.top < 0 {
		return newPlan(m), true
	}
	w := newSweep(m)
	w.guessYields()
	var best *Plan
	for range 1 + refinements {
		b, ok := w.leastBound()
		if !ok || !w.choose(b) && !w.feasible(b) {
			break
		}
		w.flow(b)
		plan := deal(w)
		if best == nil || plan.congestion().beats(best.congestion()) {
			best = plan
		}
		if !w.correctYields(plan) {
			break
		}
	}
	return best, best != nil
}

func (b bound) beats(other bound) bool {
	const margin = 1 + 1e-9
	return b.known*margin < other.known || b.known <= other.known*margin && b.unknown*margin < other.unknown
}

func (w *sweep) leastBound() (b bound, ok bool) {
	if !w.feasible(bound{ample, ample}) {
		return b, false
	}
	b.known = slack * least(func(x float64) bool { return w.feasible(bound{x, ample}) })
	b.unknown = slack * least(func(x float64) bool { return w.feasible(bound{b.known, x}) })
	return b, true
}

// least halves the range of float64 values, which are ordered like their bits, and so ends within 64 tests.
func least(feasible func(x float64) bool) float64 {
	if feasible(0) {
		return 0
	}
	low, high := uint64(0), math.Float64bits(ample)
	for high-low > 1 {
		if middle := low + (high-low)/2; feasible(math.Float64frombits(middle)) {
			high = middle
		} else {
			low = middle
		}
	}
	return math.Float64frombits(high)
}

// yieldAt is the yield of a link with a toll, if the stripes that come down it have this weight.
func yieldAt(weight, toll float64) float64 {
	weight = max(weight, tiny)
	return weight / max(weight+toll, tiny)
}

// guessYields supposes that whoever merges for a switch merges for all those above it too.
func (w *sweep) guessYields() {
	nested := make([]float64, len(w.sites))
	for _, v := range w.order {
		s := &w.sites[v]
		if nested[v] = s.source; v != w.top {
			nested[v] += nested[s.Parent]
		}
		w.yield[v] = yieldAt(max(nested[v], 1), s.toll)
	}
}

// correctYields goes by the weights that a plan dealt, and reports whether that changed anything.
func (w *sweep) correctYields(p *Plan) bool {
	before := slices.Clone(w.yield)
	for _, v := range w.order {
		if got := p.taken[v]; w.sites[v].toll != 0 && got.share > tiny {
			w.yield[v] = yieldAt(got.weight/got.share, w.sites[v].toll)
		}
	}
	return !slices.EqualFunc(before, w.yield, func(a, b float64) bool { return math.Abs(a-b) <= 2e-3*a })
}
