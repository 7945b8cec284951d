package placement

import "fmt"

// LeastBudget returns the smallest K with which smc keeps p's congestion at or
// below limit. It ignores p.K. If no budget is enough, the error names the link
// that stands in the way.
func LeastBudget(p Problem, limit float64) (int, error) {
	if !(limit >= 0) {
		return 0, fmt.Errorf("the congestion to reach is %v; it must be 0 or more", limit)
	}
	p.K = NoLimit
	in, err := newInstance(p)
	if err != nil {
		return 0, err
	}
	// The limit is a decimal that somebody typed: 21 messages at 0.7 Gbit/s must be within 30.
	const rounding = 1 + 1e-14
	g := newGreedy(in, in.messages)
	if _, ok := g.test(limit * rounding); ok {
		return count(g.blue), nil
	}
	flows, worst := in.flows(in.messages, in.available), 0
	for v, flow := range flows {
		if in.cost(v, flow) > in.cost(worst, flows[worst]) {
			worst = v
		}
	}
	return 0, fmt.Errorf("no budget reaches a congestion of %v: with every available switch merging, the link of %q still has %v",
		limit, in.tree.Switch(in.index[worst]).Name, in.cost(worst, flows[worst]))
}
