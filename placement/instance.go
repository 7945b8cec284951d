package placement

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tributary/tributary/topology"
)

const (
	maxLoad = 1 << 53 // of all messages or bytes together: every count is exact as a float64
	minRate = 1e-9    // Gbit/s, as in a topology: no congestion overflows
)

// An instance is a valid Problem, laid out for passes over the tree. Its slices
// go by position: the root is at 0, then come the levels in turn with siblings
// side by side. A loop backwards meets children before parents, and reads memory in order.
type instance struct {
	tree      *topology.Tree
	k         int
	index     []int   // in topology order
	parent    []int32 // -1 for the root
	rate      []float64
	available []bool
	messages  load
	bytes     load // empty without sizes
}

// A load is traffic in messages or in bytes: what each switch's own workers
// send, and what it sends if it is blue. Merging never adds to a flow.
type load struct{ own, merged []int64 }

func newInstance(p Problem) (*instance, error) {
	if err := p.checkShape(); err != nil {
		return nil, err
	}
	var err error
	if p.Hosts != nil {
		if p.Workers, err = p.workersOfHosts(); err != nil {
			return nil, err
		}
	}
	n := p.Tree.Len()
	in := &instance{
		tree: p.Tree, k: p.K, index: p.Tree.TopDown(),
		parent: make([]int32, n), rate: make([]float64, n), available: make([]bool, n),
	}
	if p.K == NoLimit {
		in.k = n
	}
	position := make([]int32, n)
	for v, i := range in.index {
		position[i], in.parent[v] = int32(v), -1
		if v > 0 {
			in.parent[v] = position[p.Tree.Parent(i)]
		}
		s := p.Tree.Switch(i)
		in.available[v] = override(p.Available, i, s.Capacity != 0)
		in.rate[v] = override(p.Rates, i, s.Rate)
		if !validRate(in.rate[v]) {
			return nil, fmt.Errorf("switch %q: rate is %v; it must be finite and at least 1 bit/s", s.Name, in.rate[v])
		}
	}
	in.messages, err = in.newLoad("workers", func(i int) (own, merged int64) {
		return int64(override(p.Workers, i, p.Tree.Switch(i).Workers)), 1
	})
	if err == nil && p.Own != nil {
		in.bytes, err = in.newLoad("bytes", func(i int) (own, merged int64) { return p.Own[i], p.Merged[i] })
	}
	return in, err
}

func (p Problem) checkShape() error {
	switch {
	case p.Tree == nil || p.Tree.Len() == 0:
		return errors.New("the problem has no tree")
	case p.K < NoLimit:
		return fmt.Errorf("the budget k is %d; it must be 0 or more, or NoLimit", p.K)
	case (p.Own == nil) != (p.Merged == nil):
		return errors.New("the problem has only one of Own and Merged; give both or neither")
	}
	n := p.Tree.Len()
	return errors.Join(fits("Workers", p.Workers, n), fits("Available", p.Available, n),
		fits("Rates", p.Rates, n), fits("InPath", p.InPath, n), fits("Own", p.Own, n), fits("Merged", p.Merged, n))
}

func fits[T any](name string, values []T, switches int) error {
	if values != nil && len(values) != switches {
		return fmt.Errorf("%s has %d elements for %d switches", name, len(values), switches)
	}
	return nil
}

func override[T any](values []T, i int, otherwise T) T {
	if values == nil {
		return otherwise
	}
	return values[i]
}

// newLoad caps each merged size at the least that can flow into its switch. So a
// switch with no workers below sends nothing, and estimates cannot make merging harmful.
func (in *instance) newLoad(unit string, of func(i int) (own, merged int64)) (load, error) {
	l := load{make([]int64, in.len()), make([]int64, in.len())}
	var total int64
	for v, i := range slices.Backward(in.index) {
		own, merged := of(i)
		if own < 0 || merged < 0 || own > maxLoad-total {
			return load{}, fmt.Errorf("switch %q: %s must be 0 or more, and at most 2^53 in all", in.tree.Switch(i).Name, unit)
		}
		total += own
		l.own[v], l.merged[v] = own, min(merged, l.merged[v]+own)
		if v > 0 {
			l.merged[in.parent[v]] += l.merged[v]
		}
	}
	return l, nil
}

func (in *instance) len() int { return len(in.index) }

// firstChildren returns where each switch's children start. They end where the next switch's start.
func (in *instance) firstChildren() []int {
	first := make([]int, in.len()+1)
	first[0] = 1
	for _, p := range in.parent[1:] {
		first[p+1]++
	}
	for v := range in.len() {
		first[v+1] += first[v]
	}
	return first
}

// flows returns the load on each link. With blue nil, no switch merges.
func (in *instance) flows(l load, blue []bool) []int64 {
	flow := slices.Clone(l.own)
	for v := in.len() - 1; v >= 0; v-- {
		if blue != nil && blue[v] {
			flow[v] = l.merged[v]
		}
		if v > 0 {
			flow[in.parent[v]] += flow[v]
		}
	}
	return flow
}

// cost is the congestion of v's link under a flow. Every test of a bound compares
// this very quotient, never flow with bound * rate, so rounding cannot decide it.
func (in *instance) cost(v int, flow int64) float64 { return float64(flow) / in.rate[v] }

func (in *instance) congestion(flows []int64) (worst float64) {
	for v, flow := range flows {
		worst = max(worst, in.cost(v, flow))
	}
	return worst
}
