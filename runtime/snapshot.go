package runtime

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/coordinator"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/route"
	"github.com/tributary/tributary/topology"
)

// Status returns the cluster's members, links and jobs.
func (c *Coordinator) Status() Status { return status(c.inner.View()) }

func status(v coordinator.View) Status {
	status := Status{Time: time.Now(), Jobs: []JobStatus{}, Hosts: []HostStatus{}, JobsEnded: JobCounts(v.Outcomes)}
	live, onHost := map[cluster.Role]map[string]int{cluster.Proxy: {}, cluster.Worker: {}, cluster.Coordinator: {}}, map[*route.Host][]string{}
	for _, p := range v.Roster {
		m := MemberStatus{Name: p.Name, Role: p.Role, Switch: p.Switch, Addr: p.Addr.String(), Alive: p.Gone == nil}
		if !m.Alive {
			m.Reason, m.Left = p.Gone.Error(), errors.Is(p.Gone, coordinator.ErrLeft)
		} else if m.Unreachable = p.Unreachable; v.Members[p.ID].Host != nil {
			onHost[v.Members[p.ID].Host] = append(onHost[v.Members[p.ID].Host], p.Name)
		}
		if m.Alive && (p.Role != cluster.Proxy || p.Unreachable == "") {
			live[p.Role][p.Switch]++
		}
		status.Members = append(status.Members, m)
	}

	for i, sw := range v.Tree.Switches() {
		link := route.Link{Name: sw.Name}
		s := SwitchStatus{
			Name: sw.Name, Parent: sw.Parent, Rate: sw.Rate, SlowRate: v.Slow[link], RateAssumed: !v.Tree.RateDeclared(i),
			Proxy: live[cluster.Proxy][sw.Name] > 0, Workers: live[cluster.Worker][sw.Name], HeldBy: append([]int{}, v.Holders[sw.Name]...),
		}
		if sw.Capacity != topology.Unlimited {
			s.Capacity = &sw.Capacity
		}
		s.Up, s.Down = traffic(v.Links, link, sw.Rate, 0)
		addWays(v, link, &s.Up, &s.Down)
		status.Switches = append(status.Switches, s)
	}
	for _, host := range slices.SortedFunc(maps.Keys(onHost), route.CompareHosts) {
		h := hostStatus(route.HostUse{Host: host, Members: onHost[host], Rate: v.Tree.HostRate(host.Switch)}, v.Tree.Switch(host.Switch).Name, v.Links, 0)
		h.SlowRate = v.Slow[host.Link()]
		addWays(v, host.Link(), &h.Up, &h.Down)
		status.Hosts = append(status.Hosts, h)
	}
	for _, j := range v.Jobs {
		status.Jobs = append(status.Jobs, jobStatus(j))
	}
	return status
}

// addWays fills in what is known of a link apart from jobs.
func addWays(v coordinator.View, link route.Link, up, down *Traffic) {
	for _, t := range []*Traffic{up, down} {
		w := v.Ways[meter.Way{Link: link, Down: t == down}]
		t.AllBytes, t.AllThroughput, t.QueueSeconds, t.Crowded = w.AllBytes, w.AllThroughput, w.Queue.Seconds(), w.Crowded
		t.MeasuredRate, t.MeasuredAgeSeconds = w.Measured, w.Age.Seconds()
	}
}

func hostStatus(h route.HostUse, sw string, links map[meter.Way]meter.Total, over time.Duration) HostStatus {
	s := HostStatus{Name: h.Name, Address: h.Addr, Switch: sw, Members: h.Members, Rate: h.Rate}
	s.Up, s.Down = traffic(links, h.Link(), h.Rate, over)
	return s
}

func jobStatus(j coordinator.JobView) JobStatus {
	s := JobStatus{
		Report: report(j), State: Running, Progress: Progress(j.Progress),
		RoundSeconds: j.RoundTime.Seconds(), WaitingFor: append([]string{}, j.WaitingFor...),
		StartedBy: j.By.String(), StartedFrom: j.By.Addr,
	}
	switch {
	case errors.Is(j.Err, ErrCancelled):
		s.State, s.Error = Cancelled, j.Err.Error()
	case j.Err != nil:
		s.State, s.Error = Failed, j.Err.Error()
	case j.Ended:
		s.State = Done
	default:
		s.Seconds = time.Since(j.Started).Seconds()
	}
	return s
}

func report(j coordinator.JobView) Report {
	r := Report{
		ID: j.ID, Name: j.Name, Strategy: j.Strategy, Started: j.Started, Seconds: j.Duration.Seconds(), Rounds: j.Rounds,
		Aggregators: []string{}, Links: []LinkReport{}, Hosts: []HostReport{},
	}
	for _, e := range j.Events {
		r.Events = append(r.Events, Event(e))
	}
	if j.Layout == nil {
		return r
	}
	plan := &j.Layout.Plan
	r.Strategy, r.K, r.Workers, r.Aggregators = plan.Strategy, plan.K, plan.Workers, append(r.Aggregators, plan.Aggregators...)
	for i, planned := range plan.Links {
		link := route.Link{Name: planned.Switch}
		l := LinkReport{Link: planned, Unavailable: j.Layout.Unavailable[i], MeasuredCopies: copies(j, link)}
		l.Up, l.Down = traffic(j.Links, link, l.Rate, j.Duration)
		l.MeasuredMessages, l.MeasuredBytes = l.Up.Messages, l.Up.Bytes
		l.Congestion, l.MeasuredCongestion = l.Copies/l.Rate, l.MeasuredCopies/l.Rate
		r.Congestion, r.MeasuredCongestion = max(r.Congestion, l.Congestion), max(r.MeasuredCongestion, l.MeasuredCongestion)
		r.Links = append(r.Links, l)
	}
	assumed := assumedHostRate(j.Layout)
	for _, host := range j.Layout.Hosts {
		h := HostReport{HostStatus: hostStatus(host, plan.Links[host.Switch].Switch, j.Links, j.Duration), Copies: host.Copies, MeasuredCopies: copies(j, host.Link())}
		h.Workers, h.Merges = len(host.Workers), host.Merges
		for _, id := range host.Workers {
			h.OwnBytes += j.OwnBytes[id]
		}
		if rate := cmp.Or(h.Rate, assumed); rate > 0 {
			h.Congestion, h.MeasuredCongestion = h.Copies/rate, h.MeasuredCopies/rate
		}
		r.Congestion, r.MeasuredCongestion = max(r.Congestion, h.Congestion), max(r.MeasuredCongestion, h.MeasuredCongestion)
		r.Hosts = append(r.Hosts, h)
	}
	return r
}

// assumedHostRate is 1 if a plan of stripes knew no rate at all, and so took every link to have that. Otherwise it is 0.
func assumedHostRate(layout *route.Layout) float64 {
	if !layout.Striped() || slices.ContainsFunc(layout.Plan.HostLinks, func(l placement.HostLink) bool { return l.Rate != 1 }) {
		return 0
	}
	return 1
}

// copies returns how many of each chunk have crossed a link, in its fuller direction. In a
// single tree all chunks go the same way, so the first tells, even while others are in flight.
func copies(j coordinator.JobView, link route.Link) float64 {
	up, down := j.Links[meter.Way{Link: link}], j.Links[meter.Way{Link: link, Down: true}]
	if !j.Layout.Striped() {
		return float64(max(up.Streams, down.Streams))
	}
	return float64(max(up.Carried, down.Carried)) / float64(max(j.Chunks, 1))
}

// traffic returns a link's entries, with rates over the given time or, if that is 0, as they are now.
func traffic(links map[meter.Way]meter.Total, link route.Link, rate float64, over time.Duration) (up, down Traffic) {
	one := func(down bool) Traffic {
		total := links[meter.Way{Link: link, Down: down}]
		rates := total.Recent
		if over > 0 {
			rates = meter.Rates{Throughput: float64(total.Bytes) / over.Seconds(), BackedUp: min(1, total.BackedUp.Seconds()/over.Seconds())}
		}
		t := Traffic{
			Messages: int64(math.Round(total.Messages)), Frames: total.Frames, Bytes: total.Bytes, RawBytes: total.RawBytes,
			BackedUpSeconds: total.BackedUp.Seconds(), Throughput: rates.Throughput, BackedUp: rates.BackedUp,
		}
		if rate > 0 {
			t.Utilization = rates.Throughput * 8 / 1e9 / rate
		}
		return t
	}
	return one(false), one(true)
}
