package placement

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/tributary/tributary/placement/internal/stripes"
)

// SMCStripes names the strategy that spreads each switch's merge over the hosts below it.
const SMCStripes = "smc-stripes"

// Stripes is the number of equal parts into which smc-stripes cuts a message.
const Stripes = 1024

// ErrNoMerger is the error of smc-stripes when no host may merge, and no proxy within the budget.
var ErrNoMerger = errors.New("no worker or proxy may merge; use the strategy smc")

// A Run is a range of stripes that one merger takes. It ends where the next run starts, or at [Stripes].
type Run struct {
	First int
	Host  int // an index of the plan's HostLinks and of the problem's Hosts, or -1
	Proxy int // if Host is -1, the switch whose proxy merges in path; otherwise -1
}

// Mergers returns who does switch i's merge for each stripe, in ascending runs
// that cover them all. It is nil unless the plan is by smc-stripes, and i is the
// [Plan.Top] or a switch with workers below it. Each call works the runs out anew.
//
// A switch with one branch has nothing to merge, and names that branch's
// merger, which may be a worker with NoMerge. Plans read from JSON have no mergers.
func (p Plan) Mergers(i int) []Run {
	if p.spread == nil {
		return nil
	}
	var runs []Run
	for first, merger := range p.spread.Mergers(i, Stripes) {
		if host := merger - len(p.Links); host >= 0 {
			runs = append(runs, Run{first, host, -1})
		} else {
			runs = append(runs, Run{first, -1, merger})
		}
	}
	return runs
}

// Top returns the lowest switch that has all workers below it. Its merge is a
// stripe's last, and its stripes are dealt in the order of the hosts, branch by
// branch. Top is -1 without workers, or if the plan is not by smc-stripes.
func (p Plan) Top() int {
	if p.spread == nil {
		return -1
	}
	return p.spread.Top()
}

func smcStripes(in *instance, p Problem) (Plan, error) {
	hosts, err := p.hosts()
	if err != nil {
		return Plan{}, err
	}
	network := in.network(p, hosts)
	spread, ok := stripes.Solve(network)
	if !ok {
		return Plan{}, ErrNoMerger
	}
	plan := in.plan(SMCStripes, make([]bool, in.len()))
	plan.K, plan.Congestion, plan.spread = network.Budget, 0, spread
	for i := range plan.Links {
		link := &plan.Links[i]
		link.Copies, link.Aggregator = tidy(spread.Copies(i)), spread.Merges(i)
		link.Messages, link.PredictedBytes = int(math.Ceil(link.Copies)), 0
		plan.Congestion = max(plan.Congestion, link.Copies/link.Rate)
	}
	plan.HostLinks = make([]HostLink, len(hosts))
	for h, host := range hosts {
		v, above := in.len()+h, &plan.Links[host.Switch]
		link := HostLink{Switch: above.Switch, Workers: host.Workers, Copies: tidy(spread.Copies(v)), Merges: spread.Merges(v)}
		// With no rate to go by, a host's link has the default of every other.
		if node := network.Nodes[v]; node.Known || !spread.AnyKnown() {
			link.Rate = node.Rate
			plan.Congestion = max(plan.Congestion, link.Copies/link.Rate)
		}
		above.Aggregator = above.Aggregator || link.Merges && host.Workers == 0
		plan.HostLinks[h] = link
	}
	plan.listAggregators()
	return plan, nil
}

// network returns the problem as one tree: the switches in topology order, and then the hosts.
func (in *instance) network(p Problem, hosts []Host) stripes.Network {
	n := stripes.Network{Nodes: make([]stripes.Node, in.len(), in.len()+len(hosts)), Budget: in.k, Destination: -1}
	available := make([]bool, in.len())
	for v, i := range in.index {
		available[i] = in.available[v]
		n.Nodes[i] = stripes.Node{
			Parent: in.tree.Parent(i), Rate: in.rate[v],
			Known:    in.tree.RateDeclared(i) || in.rate[v] != in.tree.Switch(i).Rate,
			MayMerge: available[i] && override(p.InPath, i, in.tree.InPath(i)),
		}
	}
	for _, host := range hosts {
		rate := cmp.Or(host.Rate, in.tree.HostRate(host.Switch))
		n.Nodes = append(n.Nodes, stripes.Node{
			Parent: host.Switch, Rate: cmp.Or(rate, 1), Known: rate != 0, Host: true, Workers: host.Workers,
			MayMerge: !host.NoMerge && (host.Workers > 0 || available[host.Switch]),
		})
		if p.K == NoLimit && host.Workers == 0 {
			n.Budget++
		}
	}
	n.Order = slices.Grow(slices.Clone(in.index), len(hosts))
	for h := range hosts {
		n.Order = append(n.Order, in.len()+h)
	}
	if p.Root != nil {
		n.Destination = in.len() + *p.Root
	}
	return n
}

// tidy takes the noise of floating point off a number of copies, so that a whole number is not rounded up to the next.
func tidy(copies float64) float64 {
	if whole := math.Round(copies); math.Abs(copies-whole) < 1e-9 {
		return math.Abs(whole)
	}
	return math.Round(copies*1e11) / 1e11
}
