package runtime

import (
	"fmt"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
)

// takeTraffic enters what a member has measured.
func (c *Coordinator) takeTraffic(p *peer, t control.Traffic) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.record(p.admission, t.Links)
	for _, a := range t.Ranks {
		if j := c.job(a.Job); j != nil {
			if s := j.seatOf(p, a.Rank); s != nil {
				s.observe(a)
			}
		}
	}
	c.tell(t.Ended, func(j *Job) { j.lastReportCame(p) })
}

// The rest of this file is called with c.mu held.

func (c *Coordinator) readMeter() { c.record("", c.meter.Read(link.Clock())) }

func (c *Coordinator) record(member string, readings []meter.Reading) {
	now := link.Clock()
	for _, r := range readings {
		if _, ok := c.roster.tree.Index(r.Switch); !ok {
			continue
		}
		c.ledger.Add(now, member, r)
		if j := c.job(r.Job); j != nil {
			j.ledger.Add(now, member, r)
		}
		if !r.Down {
			if c.estimators[r.Switch] == nil {
				c.estimators[r.Switch] = &meter.Estimator{}
			}
			c.estimators[r.Switch].Add(now, r)
		}
	}
}

// estimateRates finds the links that have slowed down or recovered, and tells the jobs that adapt.
func (c *Coordinator) estimateRates() {
	now := link.Clock()
	for name, e := range c.estimators {
		i, _ := c.roster.tree.Index(name)
		declared := c.roster.tree.Switch(i).Rate
		if wasSlow := e.Slow > 0; e.Update(now, declared) {
			news := fmt.Sprintf("link %s is back at its declared %s", name, formatRate(declared))
			if e.Slow > 0 {
				news = fmt.Sprintf("link %s is slow: it carries %s of its declared %s", name, formatRate(e.Slow), formatRate(declared))
			}
			if wasSlow != (e.Slow > 0) {
				c.log.Info(news)
			}
			c.eachJob(func(j *Job) {
				if j.spec.Adaptive {
					j.wish = news
				}
			})
		}
		if e.Slow > 0 {
			c.probe(name, e)
		}
	}
}

// probe tests a slow link, if some job would move back to it.
func (c *Coordinator) probe(name string, e *meter.Estimator) {
	proxy := c.roster.live(cluster.Proxy, name)
	for _, j := range c.jobs {
		if j.spec.Adaptive && j.routes[proxy] != nil {
			if bytes := e.Probe(link.Clock()); bytes > 0 {
				proxy.send(control.Probe{Job: j.id, Bytes: bytes})
			}
			return
		}
	}
}

// slowRate returns 0 unless the link is slow.
func (c *Coordinator) slowRate(name string) float64 {
	if e := c.estimators[name]; e != nil {
		return e.Slow
	}
	return 0
}

// realRates returns the rate of every link, or nil if all are as declared.
func (c *Coordinator) realRates() []float64 {
	var rates []float64
	some := false
	for _, sw := range c.roster.tree.Switches() {
		if slow := c.slowRate(sw.Name); slow > 0 {
			sw.Rate, some = slow, true
		}
		rates = append(rates, sw.Rate)
	}
	if !some {
		return nil
	}
	return rates
}

func formatRate(gbits float64) string {
	if gbits < 1 {
		return digits.Three(gbits*1000) + " Mbit/s"
	}
	return digits.Three(gbits) + " Gbit/s"
}
