package coordinator

import (
	"fmt"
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
	every      time.Duration // how often each member reports
	ledger     meter.Ledger
	estimators map[route.Link]*meter.Estimator // of the links that have been backed up
}

func newTraffic() traffic {
	return traffic{every: meter.Interval, estimators: map[route.Link]*meter.Estimator{}}
}

// slowLinks returns the measured rates of the links that are well below their declared ones.
func (t *traffic) slowLinks() map[route.Link]float64 {
	rates := map[route.Link]float64{}
	for l, e := range t.estimators {
		if e.Slow > 0 {
			rates[l] = e.Slow
		}
	}
	return rates
}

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
		if r.Down {
			continue
		}
		if t.estimators[r.Link] == nil && r.BackedUp > 0 {
			t.estimators[r.Link] = &meter.Estimator{}
		}
		if e := t.estimators[r.Link]; e != nil {
			e.Add(now, member, *r)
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

// estimateRates finds the links that have slowed down or recovered, and tells the jobs that adapt.
func (c *Coordinator) estimateRates() {
	if len(c.traffic.estimators) == 0 {
		return
	}
	now, rates, someIsFull := link.Clock(), c.declaredRates(), false
	for way, total := range c.traffic.ledger.Totals(now) {
		someIsFull = someIsFull || meter.Full(total.Recent.Throughput, rates[way.Link])
	}
	for l, e := range c.traffic.estimators {
		declared := rates[l]
		if wasSlow := e.Slow > 0; e.Update(now, declared, someIsFull) {
			news := fmt.Sprintf("%v is back at its declared %s", l, digits.Rate(declared))
			if e.Slow > 0 {
				news = fmt.Sprintf("%v is slow: it carries %s of its declared %s", l, digits.Rate(e.Slow), digits.Rate(declared))
			}
			if wasSlow != (e.Slow > 0) {
				c.Log.Info(news)
			}
			for j := range c.eachJob {
				if j.spec.Adaptive {
					j.tell(route.Coordinator, protocol.Reconsider{Reason: news})
				}
			}
		}
		switch {
		case declared == 0:
			delete(c.traffic.estimators, l)
		case e.Slow > 0:
			c.probe(l, e)
		}
	}
}

// probe tests a slow link, if some job would move back to it.
func (c *Coordinator) probe(l route.Link, e *meter.Estimator) {
	for j := range c.eachJob {
		if layout := j.layout(false); j.spec.Adaptive && layout != nil {
			if from, to, ok := crossing(layout, l); ok && c.roster.byID[from] != nil {
				if bytes := e.Probe(link.Clock()); bytes > 0 {
					c.roster.byID[from].send(0, control.Probe{Parent: to, Bytes: bytes})
				}
				return
			}
		}
	}
}

// crossing returns the shortest of a layout's connections that go up a link.
func crossing(layout *route.Layout, l route.Link) (from, to int, ok bool) {
	shortest := 0
	for id, r := range layout.Routes {
		for _, parent := range r.Parents {
			up := slices.ContainsFunc(parent.Path, func(hop route.Hop) bool { return hop.Link == l && !hop.Down })
			if up && (!ok || len(parent.Path) < shortest) {
				from, to, ok, shortest = id, parent.ID, true, len(parent.Path)
			}
		}
	}
	return from, to, ok
}
