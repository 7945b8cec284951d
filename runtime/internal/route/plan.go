package route

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

// Options are what a job's user has asked for.
type Options struct {
	Strategy string
	K        int      // the most switches whose proxies may merge, or placement.NoLimit
	Ops      []string // that a merger needs beyond those built in
	Adaptive bool     // whether to go by measured rates
	App      bool     // whether the coordinator must see every chunk

	ChunkSize int
	Window    int // the most bytes that a rank may have unanswered, or 0 for the default
}

// A Request is a job as it stands when it needs a plan.
type Request struct {
	Options
	Size        int
	Ranks       []Placed     // in rank order; at least one
	Quarantined map[int]bool // members that some other cannot reach
	Roots       []int        // ranks whose Reduce and Broadcast get deals of their own
	Sizes       Sizes        // nil unless forecast
	Distances   Distances    // empty at first
	Previous    *Layout      // nil at first
}

// Placed is a rank and the ID of its worker.
type Placed struct{ Rank, Worker int }

// Sizes holds, by switch, the bytes of its own workers' messages, and of all below it merged.
type Sizes map[string]struct{ Own, Merged int64 }

// A Layout is a plan and the routes that carry it out. It never changes.
type Layout struct {
	Plan        placement.Plan // with the rates as declared
	Unavailable []string       // for each of the plan's links: why its switch's proxy could not merge
	Routes      map[int]*Route // by member
	Hosts       []HostUse      // in the order of their switches and names
}

// A HostUse is a host's part in a layout.
type HostUse struct {
	*Host
	Members []string
	Rate    float64 // as declared, in Gbit/s; 0 if unknown
	Copies  float64 // that the plan puts on its link; known only for stripes
	Workers []int   // the IDs of those with a rank
	Merges  bool    // whether a member on it has a share of some switch's merge
}

// Striped reports whether the plan is one of stripes, and not a single tree.
func (l *Layout) Striped() bool { return l.Plan.Strategy == placement.SMCStripes }

// ErrGone means that a rank's worker is not in the network.
var ErrGone = errors.New("a worker has gone")

// A planner makes one layout.
type planner struct {
	*Network
	*Request
	shape       shape
	problem     placement.Problem
	proxies     [][]*Member // by switch: those that the job can reach, the one in path first
	unavailable []string
	copies      map[*Host]float64
}

// Place returns the plan of [Plan] alone. The request may have no ranks.
func Place(n *Network, r Request) (placement.Plan, error) {
	p := newPlanner(n, r)
	if len(r.Ranks) == 0 {
		return placement.Place(r.Strategy, p.problem)
	}
	layout, _, err := p.choose()
	return layout.Plan, err
}

// Plan returns the layout for a request.
func Plan(n *Network, r Request) (*Layout, error) {
	for _, placed := range r.Ranks {
		if n.Members[placed.Worker] == nil {
			return nil, ErrGone
		}
	}
	p := newPlanner(n, r)
	layout, choices, err := p.choose()
	if err != nil {
		return nil, err
	}
	var fanIn float64
	layout.Routes, fanIn = lay(n, p.shape, choices)
	window := p.window(fanIn)
	roots := slices.Sorted(slices.Values(r.Roots))
	for _, route := range layout.Routes {
		route.Size, route.Covers, route.Window, route.App = r.Size, len(r.Ranks), window, r.App
		route.Roots, route.MoreRoots = roots, layout.Striped() && !r.App && len(roots) < MaxRoots
	}
	layout.Hosts = p.hostsOf(layout.Routes)
	return layout, nil
}

func (p *planner) hostsOf(routes map[int]*Route) (hosts []HostUse) {
	uses := map[*Host]HostUse{}
	for _, id := range slices.Sorted(maps.Keys(routes)) {
		if m := p.Members[id]; m.Host != nil {
			use := uses[m.Host]
			use.Host, use.Rate, use.Copies = m.Host, p.Tree.HostRate(m.Host.Switch), p.copies[m.Host]
			use.Members = append(use.Members, m.Name)
			if len(routes[id].Ranks) > 0 {
				use.Workers = append(use.Workers, id)
			}
			if id != Coordinator && slices.ContainsFunc(routes[id].Merges, func(m Merge) bool { return m.Number >= firstSwitch }) {
				use.Merges = true
			}
			uses[m.Host] = use
		}
	}
	for _, h := range slices.SortedFunc(maps.Keys(uses), CompareHosts) {
		hosts = append(hosts, uses[h])
	}
	return hosts
}

// choose finds who merges. A job of stripes in which nobody below the coordinator can gets a single tree.
func (p *planner) choose() (layout *Layout, choices []choice, err error) {
	layout = &Layout{Unavailable: p.unavailable}
	if p.Strategy == placement.SMCStripes {
		if choices, err = p.stripes(layout); errors.Is(err, placement.ErrNoMerger) {
			p.Strategy = "smc"
		}
	}
	if p.Strategy != placement.SMCStripes {
		choices, err = p.singleTree(layout)
	}
	for i := range layout.Plan.Links {
		layout.Plan.Links[i].Rate = p.Tree.Switch(i).Rate
	}
	return layout, choices, err
}

// Options returns those of a job on some workers, whose user may have named a strategy and given a budget.
// With neither, it gets the paper's strategy only if every switch above its workers has a proxy in path.
func (n *Network) Options(strategy string, k *int, workers []int) Options {
	switch {
	case k != nil:
		return Options{Strategy: cmp.Or(strategy, "smc"), K: *k}
	case strategy == "" && !n.allInPath(workers):
		strategy = placement.SMCStripes
	}
	return Options{Strategy: cmp.Or(strategy, "smc"), K: placement.NoLimit}
}

func (n *Network) allInPath(workers []int) bool {
	inPath := make([]bool, n.Tree.Len())
	for _, m := range n.Members {
		if m.Proxy && m.Host == nil && m.Addr != "" {
			inPath[m.Switch] = true
		}
	}
	for _, id := range workers {
		if worker := n.Members[id]; worker != nil {
			for v := worker.Switch; v >= 0; v = n.Tree.Parent(v) {
				if !inPath[v] {
					return false
				}
			}
		}
	}
	return true
}

// newPlanner finds what every strategy needs to know.
func newPlanner(network *Network, r Request) *planner {
	p := &planner{Network: network, Request: &r, shape: newShape(network, &r)}
	n := p.Tree.Len()
	p.proxies, p.unavailable = make([][]*Member, n), make([]string, n)
	cutOff := make([]string, n) // why a switch has a proxy that the job cannot reach
	for _, id := range slices.Sorted(maps.Keys(p.Members)) {
		switch m := p.Members[id]; {
		case !m.Proxy:
		case m.Addr == "":
			cutOff[m.Switch] = "its proxy cannot be dialled"
		case p.Quarantined[id]:
			cutOff[m.Switch] = "a link to its proxy broke"
		case m.Host == nil:
			p.proxies[m.Switch] = slices.Insert(p.proxies[m.Switch], 0, m)
		default:
			p.proxies[m.Switch] = append(p.proxies[m.Switch], m)
		}
	}

	p.problem = placement.Problem{Tree: p.Tree, K: p.K, Workers: p.shape.workers, Available: make([]bool, n)}
	for i := range n {
		s := p.Tree.Switch(i)
		p.unavailable[i] = p.whyNot(s, p.proxies[i], cutOff[i])
		p.problem.Available[i] = p.unavailable[i] == ""
		if p.Sizes != nil {
			size := p.Sizes[s.Name]
			p.problem.Own, p.problem.Merged = append(p.problem.Own, size.Own), append(p.problem.Merged, size.Merged)
		}
		if p.Adaptive && len(p.Rates) > 0 {
			p.problem.Rates = append(p.problem.Rates, p.rate(Link{Name: s.Name}, s.Rate))
		}
	}
	return p
}

func (p *planner) rate(link Link, declared float64) float64 {
	if measured, ok := p.Rates[link]; ok && p.Adaptive {
		return measured
	}
	return declared
}

const noProxy = "it has no live proxy"

// whyNot returns the reason why a switch's proxies cannot merge for the job, or "".
func (p *planner) whyNot(s topology.Switch, proxies []*Member, cutOff string) string {
	holders := p.Holders[s.Name]
	switch {
	case len(proxies) == 0:
		return cmp.Or(cutOff, noProxy)
	case s.Capacity == 0:
		return "its capacity is 0"
	case s.Capacity != topology.Unlimited && len(holders) >= s.Capacity:
		var jobs []string
		for _, id := range holders {
			jobs = append(jobs, "job "+strconv.Itoa(id))
		}
		return fmt.Sprintf("its capacity of %d is held by %s", s.Capacity, listing.Phrase(jobs))
	}
	if op, lacks := proxies[0].lacks(p.Ops); lacks {
		return fmt.Sprintf("its proxy has no operation %q", op)
	}
	return ""
}
