package placement

import "slices"

// soar minimises the sum of all links' congestion.
//
// A message costs 1 / rate on each link until it meets an aggregator or the
// destination. So the best choice within a subtree depends on the rest of the
// tree only through how many links lead up to the nearest aggregator.
func soar(in *instance) ([]bool, error) {
	if all := in.useful(in.available); count(all) <= in.k {
		return all, nil
	}
	const maxSteps = 1 << 32
	depth := in.depths()
	if err := in.checkTables("soar", maxSteps, func(v int) int { return int(depth[v]) + 1 }); err != nil {
		return nil, err
	}
	s := &sums{instance: in, first: in.firstChildren(), costs: make([][]table, in.len())}
	for v := in.len() - 1; v >= 0; v-- {
		s.fill(v)
	}
	return in.useful(s.choose()), nil
}

type sums struct {
	*instance
	first []int
	// costs[v][skip] is what the messages from v's subtree cost, by budget, if they
	// pass skip red switches above v before an aggregator or the destination.
	costs [][]table
}

func (s *sums) children(v, skip int) (tables []table) {
	for _, costs := range s.costs[s.first[v]:s.first[v+1]] {
		tables = append(tables, costs[skip])
	}
	return tables
}

// prices returns what one message from v costs, for each number of red switches above it.
func (s *sums) prices(v int) (prices []float64) {
	for price := 0.0; v >= 0; v = int(s.parent[v]) {
		price += 1 / s.rate[v]
		prices = append(prices, price)
	}
	return prices
}

// asRed returns the cost of v's subtree by budget, if v is red.
func (s *sums) asRed(v, skip int, price float64) table {
	t := joinAll(s.children(v, skip+1), s.k)
	for i := range t {
		t[i] += float64(float64(s.messages.own[v]) * price) // the conversion forbids a fused multiply-add
	}
	return t
}

func (s *sums) fill(v int) {
	merging := joinAll(s.children(v, 0), s.k)
	for skip, price := range s.prices(v) {
		sending := float64(float64(s.messages.merged[v]) * price)
		blue := func(below int) float64 { return merging.at(below) + sending }
		s.costs[v] = append(s.costs[v], s.tableOf(v, len(merging)-1, s.asRed(v, skip, price).at, blue))
	}
}

// choose hands the budget down from the root.
func (s *sums) choose() []bool {
	blue, budget, skips := make([]bool, s.len()), make([]int, s.len()), make([]int, s.len())
	budget[0] = s.k
	for v := range blue {
		skip := skips[v]
		best := s.costs[v][skip]
		left := best.enough(budget[v])
		if blue[v] = best[left] < s.asRed(v, skip, s.prices(v)[skip]).at(left); blue[v] {
			left, skip = left-1, -1
		}
		share(s.children(v, skip+1), left, budget[s.first[v]:])
		for c := s.first[v]; c < s.first[v+1]; c++ {
			skips[c] = skip + 1
		}
	}
	return blue
}

// useful returns those of the blue switches that get more than they send.
func (in *instance) useful(blue []bool) []bool {
	inflow := slices.Clone(in.messages.own)
	for v, flow := range in.flows(in.messages, blue)[1:] {
		inflow[in.parent[v+1]] += flow
	}
	useful := make([]bool, in.len())
	for v := range useful {
		useful[v] = blue[v] && inflow[v] > in.messages.merged[v]
	}
	return useful
}

func count(blue []bool) (n int) {
	for _, b := range blue {
		if b {
			n++
		}
	}
	return n
}
