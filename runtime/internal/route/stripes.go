package route

import (
	"slices"

	"github.com/tributary/tributary/placement"
)

// hosts is the machines of a job, as package placement wants them.
type hosts struct {
	all     []seat
	placed  []placement.Host
	mergers []int // for each, the member that does the merges which it is given
}

// A seat is a host as one switch's merge sees it. The workers of a host may have named
// different switches, and each is an input of its own switch's merge, wherever the host is.
type seat struct {
	host *Host
	at   int
}

func seatOf(m *Member) seat { return seat{m.Host, m.Switch} }

// stripes spreads each merge over the members below its switch.
func (p *planner) stripes(layout *Layout) ([]choice, error) {
	h := p.hosts()
	problem := p.problem
	problem.Workers, problem.Own, problem.Merged = nil, nil, nil
	problem.Rates = p.ratesForStripes()
	problem.Hosts, problem.InPath = h.placed, make([]bool, p.Tree.Len())
	for v, proxies := range p.proxies {
		problem.InPath[v] = len(proxies) > 0 && proxies[0].Host == nil
	}
	plan, err := placement.Place(placement.SMCStripes, problem)
	if err != nil {
		return nil, err
	}
	p.forgetGuesses(&plan)
	layout.Plan, p.copies = plan, map[*Host]float64{}
	for i, link := range plan.HostLinks {
		p.copies[h.all[i].host] += link.Copies
	}
	for v, why := range layout.Unavailable {
		if why == noProxy { // nothing is amiss
			layout.Unavailable[v] = ""
		}
	}

	choices := []choice{p.choice(plan, h)}
	if p.App {
		choices[0].mergers[Destination] = always(Coordinator)
		return choices, nil
	}
	// A deal for a root keeps to the proxies whose capacity the job holds.
	problem.Available = make([]bool, p.Tree.Len())
	for v, link := range plan.Links {
		problem.Available[v] = link.Aggregator
	}
	for _, b := range p.shape.branches {
		if !p.canMerge(b.worker) || !slices.ContainsFunc(p.Roots, func(root int) bool { return slices.Contains(b.ranks, root) }) {
			continue
		}
		problem.Root = new(slices.Index(h.all, seatOf(b.worker)))
		if rooted, err := placement.Place(placement.SMCStripes, problem); err == nil {
			c := p.choice(rooted, h)
			c.mergers[Destination], c.roots = always(b.worker.ID), b.ranks
			choices = append(choices, c)
		}
	}
	return choices, nil
}

func (p *planner) canMerge(m *Member) bool {
	_, lacks := m.lacks(p.Ops)
	return !lacks && m.Addr != "" && !p.Quarantined[m.ID]
}

// hosts lists those of the job's workers, and then the spares.
func (p *planner) hosts() (h hosts) {
	index := map[seat]int{}
	add := func(m *Member) *placement.Host {
		i, ok := index[seatOf(m)]
		if !ok {
			i, index[seatOf(m)] = len(h.all), len(h.all)
			h.all, h.mergers = append(h.all, seatOf(m)), append(h.mergers, m.ID)
			h.placed = append(h.placed, placement.Host{Switch: m.Switch, Rate: p.rate(m.Host.Link(), 0), NoMerge: true})
		}
		if h.placed[i].NoMerge && p.canMerge(m) {
			h.placed[i].NoMerge, h.mergers[i] = false, m.ID
		}
		return &h.placed[i]
	}
	for _, b := range p.shape.branches {
		add(b.worker).Workers++
	}
	for _, proxy := range slices.Concat(p.proxies...) {
		if _, known := index[seatOf(proxy)]; !known && proxy.Host != nil && proxy.Host.Switch == proxy.Switch && p.canMerge(proxy) {
			add(proxy)
		}
	}
	return h
}

// choice names the members behind a plan's stripes. Whoever does a stripe's last merge answers it.
func (p *planner) choice(plan placement.Plan, h hosts) choice {
	c := choice{mergers: map[int][]Run{}}
	for _, m := range p.shape.merges {
		var runs []Run
		for _, run := range plan.Mergers(m.at) {
			if run.Host >= 0 {
				runs = append(runs, Run{run.First, h.mergers[run.Host]})
			} else {
				runs = append(runs, Run{run.First, p.proxies[run.Proxy][0].ID})
			}
		}
		c.mergers[m.Number] = runs
	}
	c.mergers[Destination] = c.mergers[p.shape.top().Number]
	return c
}
