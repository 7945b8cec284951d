package runtime

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/topology"
)

// A new plan must be this much better to be worth a change while some link is slow.
const worthwhile = 0.85

// A survey is the cluster as one job may use it. Its slices have an element for each switch.
type survey struct {
	placement.Problem
	seats       []protocol.Seat
	proxies     []*peer  // nil where children must go around
	unavailable []string // why a switch cannot merge
}

// survey, vet, holders and place are called with the coordinator's mutex held.
func (j *Job) survey() survey {
	tree := j.c.roster.tree
	n := tree.Len()
	s := survey{seats: j.seated(), proxies: make([]*peer, n), unavailable: make([]string, n)}
	s.Problem = placement.Problem{Tree: tree, K: j.spec.budget(), Workers: make([]int, n), Available: make([]bool, n)}
	for _, seat := range s.seats {
		s.Workers[seat.Switch]++
	}
	if j.spec.Adaptive {
		s.Rates = j.c.realRates()
	}
	holders := j.c.holders(j)
	for i := range n {
		sw := tree.Switch(i)
		s.proxies[i], s.unavailable[i] = j.vet(sw, holders[sw.Name])
		s.Available[i] = s.unavailable[i] == ""
		if j.sizes != nil {
			s.Own, s.Merged = append(s.Own, j.sizes[sw.Name].own), append(s.Merged, j.sizes[sw.Name].merged)
		}
	}
	return s
}

// vet returns a switch's proxy if the job can go through it, and the reason if it cannot merge there.
func (j *Job) vet(sw topology.Switch, holders []int) (proxy *peer, unavailable string) {
	proxy = j.c.roster.live(cluster.Proxy, sw.Name)
	switch {
	case proxy == nil:
		return nil, "it has no live proxy"
	case j.shunned[proxy].inForce():
		return nil, "a link to its proxy broke"
	case sw.Capacity == 0:
		return proxy, "its capacity is 0"
	case sw.Capacity != topology.Unlimited && len(holders) >= sw.Capacity:
		var jobs []string
		for _, id := range holders {
			jobs = append(jobs, "job "+strconv.Itoa(id))
		}
		return proxy, fmt.Sprintf("its capacity of %d is held by %s", sw.Capacity, join(abridge(jobs)))
	}
	for _, op := range j.spec.Ops {
		if !slices.Contains(proxy.hello.Ops, op) {
			return proxy, fmt.Sprintf("its proxy has no operation %q", op)
		}
	}
	return proxy, ""
}

// holders returns, by switch, the jobs that it merges for, but for one.
func (c *Coordinator) holders(except *Job) map[string][]int {
	holders := map[string][]int{}
	for _, j := range c.jobs {
		if j.holding && j != except {
			for _, name := range j.plan.Aggregators {
				holders[name] = append(holders[name], j.id)
			}
		}
	}
	return holders
}

// place picks the aggregators, and takes their capacity.
func (j *Job) place(s survey) error {
	plan, err := placement.Place(j.spec.Strategy, s.Problem)
	if err != nil {
		return err
	}
	if !s.nearlyAsGood(j.plan, plan) {
		j.plan = plan
	}
	for i := range j.plan.Links { // a report keeps to the declared rates
		j.plan.Links[i].Rate = s.Tree.Switch(i).Rate
	}
	j.unavailable, j.holding = s.unavailable, true
	return nil
}

// nearlyAsGood reports whether an old plan may stay, though measured rates have changed.
// Those are noisy, and would otherwise move the aggregators back and forth.
func (s survey) nearlyAsGood(old, best placement.Plan) bool {
	if s.Rates == nil || s.Own != nil || len(old.Links) != len(best.Links) {
		return false
	}
	var congestion float64
	for i, l := range old.Links {
		if l.Switch != best.Links[i].Switch || l.Workers != s.Workers[i] || l.Aggregator && !s.Available[i] {
			return false
		}
		congestion = max(congestion, float64(l.Messages)/s.Rates[i])
	}
	return best.Congestion > worthwhile*congestion
}

// lay works out the members' routes for a plan.
func (s survey) lay(plan placement.Plan) protocol.Layout {
	ids, blue := make([]string, len(s.proxies)), make([]bool, len(s.proxies))
	for i, proxy := range s.proxies {
		if proxy != nil {
			ids[i], blue[i] = proxy.admission, plan.Links[i].Aggregator
		}
	}
	return protocol.Lay(s.Tree, ids, blue, s.seats)
}

// whatIf returns the plan that a job on all live workers would get if it had the
// cluster to itself. A negative k is no limit. It changes nothing.
func (c *Coordinator) whatIf(strategy string, k int) (placement.Plan, error) {
	j := &Job{c: c}
	if k >= 0 {
		j.spec.K = &k
	}
	c.mu.Lock()
	for _, p := range c.roster.sorted(cluster.Worker) {
		j.seats = append(j.seats, &seat{worker: p, lost: p.gone != nil})
	}
	s := j.survey()
	c.mu.Unlock()
	for i, proxy := range s.proxies {
		s.Available[i] = proxy != nil && s.Tree.Switch(i).Capacity != 0
	}
	return placement.Place(strategy, s.Problem)
}
