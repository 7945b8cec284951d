package runtime

import (
	"errors"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/topology"
)

// Status returns the cluster's members, links and jobs.
func (c *Coordinator) Status() Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	self := c.node.Self()
	status := Status{
		Time:    time.Now(),
		Members: []MemberStatus{{Name: self.Name, Role: self.Role, Addr: self.Addr.String(), Alive: true}},
		Jobs:    []JobStatus{},
	}
	workers := map[string]int{}
	for _, p := range append(c.roster.sorted(cluster.Proxy), c.roster.sorted(cluster.Worker)...) {
		m := MemberStatus{Name: p.Name, Role: p.Role, Switch: p.Switch, Addr: p.Addr.String(), Alive: p.gone == nil}
		if !m.Alive {
			m.Reason, m.Left = p.gone.Error(), errors.Is(p.gone, errLeft)
		} else if p.Role == cluster.Worker {
			workers[p.Switch]++
		}
		status.Members = append(status.Members, m)
	}

	holders := c.holders(nil)
	for _, sw := range c.roster.tree.Switches() {
		s := SwitchStatus{
			Name: sw.Name, Parent: sw.Parent, Rate: sw.Rate, SlowRate: c.slowRate(sw.Name),
			Proxy: c.roster.live(cluster.Proxy, sw.Name) != nil, Workers: workers[sw.Name],
			HeldBy: append([]int{}, holders[sw.Name]...),
		}
		if sw.Capacity != topology.Unlimited {
			s.Capacity = &sw.Capacity
		}
		s.Up, s.Down = traffic(c.ledger, sw.Name, sw.Rate, 0)
		status.Switches = append(status.Switches, s)
	}
	for _, j := range c.jobs {
		status.Jobs = append(status.Jobs, j.status())
	}
	return status
}

// status and report are called with the coordinator's mutex held.
func (j *Job) status() JobStatus {
	s := JobStatus{Report: j.report(), State: j.state, Progress: j.progress, RoundSeconds: j.roundTime.Seconds(), WaitingFor: []string{}}
	if j.err != nil {
		s.Error = j.err.Error()
	}
	if j.routes != nil {
		s.WaitingFor = append(s.WaitingFor, j.waitingFor()...)
	}
	return s
}

func (j *Job) report() Report {
	r := Report{
		ID: j.id, Name: j.name, Strategy: j.spec.Strategy, K: j.plan.K, Workers: j.plan.Workers,
		Aggregators: append([]string{}, j.plan.Aggregators...), Links: make([]LinkReport, len(j.plan.Links)),
		Started: j.started, Seconds: j.duration.Seconds(), Rounds: j.rounds, Events: append([]Event(nil), j.events...),
	}
	if j.state == Running {
		r.Seconds = time.Since(j.started).Seconds()
	}
	for i, planned := range j.plan.Links {
		l := LinkReport{Link: planned, Unavailable: j.unavailable[i], Congestion: float64(planned.Messages) / planned.Rate}
		l.Up, l.Down = traffic(j.ledger, l.Switch, l.Rate, j.duration)
		l.MeasuredMessages, l.MeasuredBytes = l.Up.Messages, l.Up.Bytes

		// Totals lag behind the rounds while a job runs, so it shows the messages under way.
		perRound := float64(j.ledger.Get(meter.Way{Switch: l.Switch}).Streams)
		if j.state == Done && j.rounds > 0 {
			perRound = float64(l.MeasuredMessages) / float64(j.rounds)
		}
		l.MeasuredCongestion = perRound / l.Rate
		r.Congestion, r.MeasuredCongestion = max(r.Congestion, l.Congestion), max(r.MeasuredCongestion, l.MeasuredCongestion)
		r.Links[i] = l
	}
	return r
}

// traffic returns a link's entries, with rates over the given time or, if that is 0, as they are now.
func traffic(ledger meter.Ledger, name string, rate float64, over time.Duration) (up, down Traffic) {
	one := func(down bool) Traffic {
		a := ledger.Get(meter.Way{Switch: name, Down: down})
		rates := a.Recent(link.Clock())
		if over > 0 {
			rates = meter.Rates{Throughput: float64(a.Bytes) / over.Seconds(), BackedUp: min(1, a.BackedUp.Seconds()/over.Seconds())}
		}
		return Traffic{
			Messages: a.Messages, Frames: a.Frames, Bytes: a.Bytes, RawBytes: a.RawBytes, BackedUpSeconds: a.BackedUp.Seconds(),
			Throughput: rates.Throughput, Utilization: rates.Throughput * 8 / 1e9 / rate, BackedUp: rates.BackedUp,
		}
	}
	return one(false), one(true)
}
