package coordinator

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

// membersPerInterval is how many members may report in each meter.Interval. More report less often.
const membersPerInterval = 1000

// traffic is what the members have measured, over all jobs. The coordinator's mutex guards it.
type traffic struct {
	every  time.Duration // how often each member reports
	ledger meter.Ledger
	links  meter.Links
	slow   map[route.Link]float64 // the measured rates of the links that are well below their declared ones
	rates  map[route.Link]float64 // by which adaptive jobs plan; never changed, only replaced
}

func newTraffic() traffic { return traffic{every: meter.Interval} }

// takeTraffic enters what a member has measured.
func (c *Coordinator) takeTraffic(p *peer, t control.Traffic) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.record(p.id, t.Links)
	for _, a := range t.Ranks {
		if j := c.Job(a.Job); j != nil {
			j.ledger.Sent(a.Rank.Epoch, a.Rank.Chunks)
			j.made[rankAt{a.Rank.Rank, p.id}] = a.Rank.Bytes
			j.mu.Lock()
			j.activity[rankAt{a.Rank.Rank, p.id}] = a.Rank
			j.mu.Unlock()
		}
	}
}

// The functions below are called with c.mu held.

func (c *Coordinator) readMeter() { c.record(route.Coordinator, c.mesh.Meter.Read(link.Clock())) }

func (c *Coordinator) record(member int, readings []meter.Reading) {
	now, t := link.Clock(), &c.traffic
	for i := range readings {
		r := &readings[i]
		t.ledger.Add(now, t.every, member, r)
		if j := c.Job(r.Job); j != nil {
			j.ledger.Add(now, t.every, member, r)
		}
		if c.probing.results == nil { // what a probe leaves of a link is not its rate
			t.links.Add(now, member, *r)
		}
	}
}

// paceReports keeps the coordinator's work for reports level as the cluster grows.
func (c *Coordinator) paceReports() {
	every := meter.Interval * time.Duration(1+max(0, len(c.roster.byID)-1)/membersPerInterval)
	if every != c.traffic.every {
		c.traffic.every = every
		for _, p := range c.roster.byID {
			p.send(0, control.ReportEvery{Period: every})
		}
	}
}

// declaredRates returns the rate of each link that has been given one.
func (c *Coordinator) declaredRates() map[route.Link]float64 {
	rates, tree := map[route.Link]float64{}, c.roster.tree
	for i := range tree.Len() {
		if s := tree.Switch(i); tree.RateDeclared(i) {
			rates[route.Link{Name: s.Name}] = s.Rate
		}
	}
	for _, m := range c.roster.members() {
		if m.Host != nil && tree.HostRate(m.Host.Switch) > 0 {
			rates[m.Host.Link()] = tree.HostRate(m.Host.Switch)
		}
	}
	return rates
}

// estimateRates finds the links that have slowed down, been crowded or recovered, and tells the jobs that adapt.
func (c *Coordinator) estimateRates() {
	t, now, declared := &c.traffic, link.Clock(), c.declaredRates()
	ours, full := map[meter.Way]float64{}, map[meter.Way]float64{}
	for way, total := range t.ledger.Totals(now) {
		if ours[way] = total.Recent.Throughput; meter.Full(ours[way], declared[way.Link]) {
			full[way] = ours[way]
		}
	}
	t.links.Update(now, t.every, declared, full)
	c.watchLinks(now, declared, ours)
	c.announceRates(declared)
	for way, e := range t.links.Ways {
		if e.Slow > 0 {
			c.retest(way, e)
		}
	}
}

// announceRates tells the log of links that have turned slow or well, and adaptive jobs of any rate that has changed.
func (c *Coordinator) announceRates(declared map[route.Link]float64) {
	t, slow := &c.traffic, c.traffic.links.Slow()
	rates := maps.Clone(slow)
	for way, w := range c.watch.ways {
		if w.crowded && declared[way.Link] > 0 && rates[way.Link] == 0 {
			rates[way.Link] = crowdedShare * declared[way.Link]
		}
	}
	either := maps.Clone(rates)
	maps.Copy(either, t.rates)
	for l := range either {
		if declared[l] == 0 { // its host has gone
			continue
		}
		news := fmt.Sprintf("%v is back at its declared %s", l, digits.Rate(declared[l]))
		switch {
		case slow[l] > 0:
			news = fmt.Sprintf("%v is slow: it carries %s of its declared %s", l, digits.Rate(slow[l]), digits.Rate(declared[l]))
		case rates[l] > 0:
			news = fmt.Sprintf("%v is crowded by other traffic", l)
		}
		if (slow[l] > 0) != (t.slow[l] > 0) {
			c.Log.Info(news)
		}
		for j := range c.eachJob {
			if j.spec.Adaptive && rates[l] != t.rates[l] {
				j.tell(route.Coordinator, protocol.Reconsider{Reason: news})
			}
		}
	}
	t.slow, t.rates = slow, rates
}

// rejudge forgets whether the links are slow that a new topology declares at another rate.
func (t *traffic) rejudge(was, is map[route.Link]float64) {
	t.links.Rejudge(func(l route.Link) bool { return was[l] != is[l] })
	t.slow, t.rates = maps.Clone(t.slow), maps.Clone(t.rates)
	for _, rates := range []map[route.Link]float64{t.slow, t.rates} {
		maps.DeleteFunc(rates, func(l route.Link, _ float64) bool { return was[l] != is[l] })
	}
}

// retest sends padding over a slow way now and then, if some job has a connection there.
func (c *Coordinator) retest(way meter.Way, e *meter.Estimator) {
	if !e.ProbeDue(link.Clock()) {
		return
	}
	for j := range c.eachJob {
		from, probe, ok := crossing(j.layout(false), way)
		if !ok {
			continue
		}
		if probe.Bytes = e.Probe(link.Clock()); from == route.Coordinator {
			c.mesh.Probe(probe)
		} else if p := c.roster.byID[from]; p != nil {
			p.send(0, probe)
		}
		return
	}
}

// crossing returns the shortest of a layout's connections that take a way, and the end that sends.
func crossing(layout *route.Layout, way meter.Way) (from int, probe control.Probe, ok bool) {
	if layout == nil {
		return 0, probe, false
	}
	shortest := 0
	for id, r := range layout.Routes {
		for _, parent := range r.Parents {
			i := slices.IndexFunc(parent.Path, func(hop route.Hop) bool { return hop.Link == way.Link })
			if i < 0 || ok && len(parent.Path) >= shortest {
				continue
			}
			if from, probe, ok, shortest = id, (control.Probe{Peer: parent.ID}), true, len(parent.Path); parent.Path[i].Down != way.Down {
				from, probe = parent.ID, control.Probe{Peer: id, Child: true}
			}
		}
	}
	return from, probe, ok
}
