package overview

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
)

// A Scene is the links of a cluster or of one job.
type Scene struct {
	Switches []*Link // in topology order
	Hosts    []*Link // by switch
	// HostsMatter is false in the paper's setting: proxies in path do all merging, and hosts' links have no rate and no other users.
	HostsMatter bool
}

// Live returns the cluster with all jobs that are running.
func Live(status *runtime.Status) *Scene {
	s := idle(status)
	byKey := s.byKey()
	for _, job := range Running(status) {
		part := OfReport(&job.Report)
		s.HostsMatter = s.HostsMatter || part.HostsMatter
		for _, p := range slices.Concat(part.Switches, part.Hosts) {
			if l := byKey[p.Key()]; l != nil {
				l.Copies, l.MeasuredCopies = l.Copies+p.Copies, l.MeasuredCopies+p.MeasuredCopies
				l.Rate, l.slack = cmp.Or(l.Rate, p.Rate), max(l.slack, slackOf(&job.Report))
				if p.Merges() {
					l.Kind = p.Kind
				}
			}
		}
	}
	for i, l := range s.Switches {
		l.Unrated = s.HostsMatter && status.Switches[i].RateAssumed // in the paper's setting, 1 is the unit
	}
	return s
}

// OfJob returns one job's part of the cluster. What is wrong with the cluster now says nothing about a job that has ended.
func OfJob(job *runtime.JobStatus, status *runtime.Status) *Scene {
	s, live := OfReport(&job.Report), Live(status).byKey()
	for _, l := range slices.Concat(s.Switches, s.Hosts) {
		now := live[l.Key()]
		if now == nil {
			continue
		}
		if l.Unrated = now.Unrated; job.State != runtime.Running {
			continue
		}
		l.slack = slackOf(&job.Report)
		l.SlowRate, l.DeadWorkers, l.Up.Crowded, l.Down.Crowded = now.SlowRate, now.DeadWorkers, now.Up.Crowded, now.Down.Crowded
		if !l.Merges() && !now.Merges() {
			l.Kind = now.Kind
		}
	}
	return s
}

// slackOf is for a job that runs. Counts in a single tree are exact even then.
func slackOf(r *runtime.Report) float64 {
	if Striped(r) {
		return inFlightSlack
	}
	return 0
}

// OfReport returns a job's links.
func OfReport(r *runtime.Report) *Scene {
	s, onSpares, noRates := &Scene{HostsMatter: Striped(r)}, map[string]bool{}, false
	for _, h := range r.Hosts {
		l := hostLink(h.HostStatus, h.Workers, h.Merges)
		l.Copies, l.MeasuredCopies = h.Copies, h.MeasuredCopies
		if h.Rate == 0 && h.Congestion > 0 {
			l.Rate, noRates = 1, true // as the plan took it to be
		}
		s.Hosts = append(s.Hosts, l)
		s.HostsMatter = s.HostsMatter || h.Rate > 0 || h.Merges
		onSpares[h.Switch] = onSpares[h.Switch] || l.Kind == MergingSpare
	}
	for _, p := range r.Links {
		l := &Link{
			Name: p.Switch, Parent: p.Parent, Kind: Forwarder, Workers: p.Workers, Unavailable: p.Unavailable,
			Rate: p.Rate, Unrated: noRates, Copies: p.Copies, MeasuredCopies: p.MeasuredCopies, Up: p.Up, Down: p.Down,
		}
		switch {
		case p.Aggregator && (!Striped(r) || !onSpares[p.Switch]):
			l.Kind = Aggregator
		case s.HostsMatter:
			l.Kind = Plain
		}
		s.Switches = append(s.Switches, l)
	}
	return s
}

// idle returns the cluster without any job's plan.
func idle(status *runtime.Status) *Scene {
	s, r := &Scene{}, newRoster(status.Members)
	for _, h := range status.Hosts {
		workers := 0
		for _, name := range h.Members {
			if r.workers[name] {
				workers++
			} else if sw, ok := r.proxies[name]; ok {
				s.HostsMatter = true
				r.inPath[sw]--
			}
		}
		addr, err := netip.ParseAddr(h.Address)
		s.HostsMatter = s.HostsMatter || h.Rate > 0 || err == nil && !addr.IsLoopback() || len(r.proxies)+len(r.deadProxies) == 0
		s.Hosts = append(s.Hosts, hostLink(h, workers, false))
	}
	for _, sw := range status.Switches {
		l := &Link{
			Name: sw.Name, Parent: sw.Parent, Kind: Bare, Workers: sw.Workers, DeadWorkers: r.deadWorkers[sw.Name],
			Rate: sw.Rate, SlowRate: sw.SlowRate, Up: sw.Up, Down: sw.Down,
		}
		switch {
		case r.inPath[sw.Name] > 0:
			l.Kind = Forwarder
		case !sw.Proxy && r.deadProxies[sw.Name]:
			l.Kind = DeadProxy
		case s.HostsMatter:
			l.Kind = Plain
		}
		s.Switches = append(s.Switches, l)
	}
	return s
}

// A roster is a cluster's members, for looking up.
type roster struct {
	workers map[string]bool   // the live ones
	proxies map[string]string // the live ones' switches
	// These are by switch.
	inPath      map[string]int // live proxies, until those on hosts are taken off
	deadProxies map[string]bool
	deadWorkers map[string]int
}

func newRoster(members []runtime.MemberStatus) roster {
	r := roster{map[string]bool{}, map[string]string{}, map[string]int{}, map[string]bool{}, map[string]int{}}
	for _, m := range members {
		switch dead := State(m) == Dead; {
		case m.Role == cluster.Worker && m.Alive:
			r.workers[m.Name] = true
		case m.Role == cluster.Worker && dead:
			r.deadWorkers[m.Switch]++
		case m.Role == cluster.Proxy && m.Alive:
			r.proxies[m.Name] = m.Switch
			r.inPath[m.Switch]++
		case m.Role == cluster.Proxy && dead:
			r.deadProxies[m.Switch] = true
		}
	}
	return r
}

func hostLink(h runtime.HostStatus, workers int, merges bool) *Link {
	l := &Link{
		Name: h.Name, Parent: h.Switch, Host: true, Members: h.Members, Kind: IdleSpare, Workers: workers,
		Rate: h.Rate, Unrated: h.Rate == 0, SlowRate: h.SlowRate, Up: h.Up, Down: h.Down,
	}
	switch {
	case workers > 0 && merges:
		l.Kind = MergingHost
	case workers > 0:
		l.Kind = IdleHost
	case merges:
		l.Kind = MergingSpare
	}
	return l
}

// Merges reports whether the switch or host does so for some job.
func (l *Link) Merges() bool {
	return l.Kind == Aggregator || l.Kind == MergingHost || l.Kind == MergingSpare
}

func (s *Scene) byKey() map[string]*Link {
	byKey := make(map[string]*Link, len(s.Switches)+len(s.Hosts))
	for _, l := range slices.Concat(s.Switches, s.Hosts) {
		byKey[l.Key()] = l
	}
	return byKey
}

// Links returns those worth showing: the switches', and then the hosts' if they matter.
func (s *Scene) Links() []*Link {
	if s.HostsMatter {
		return slices.Concat(s.Switches, s.Hosts)
	}
	return slices.Clone(s.Switches)
}

// Busiest returns the link with the highest congestion, or nil if none has anything to carry.
// Of equals it is the first, as in a plan's drawing. If no loaded link has a rate, it is the one with the most copies.
func (s *Scene) Busiest() *Link {
	if links := s.Links(); len(links) > 0 {
		if l := slices.MinFunc(links, compareLoad); l.Carried() > 0 {
			return l
		}
	}
	return nil
}

// Ranked returns the links that are slow or crowded, and then the others, each with the busiest first.
func (s *Scene) Ranked() []*Link {
	calm := map[bool]int{false: 1}
	links := s.Links()
	slices.SortStableFunc(links, func(a, b *Link) int { return cmp.Or(calm[a.Troubled()]-calm[b.Troubled()], compareLoad(a, b)) })
	return links
}

// LeftOut returns the host's link with the most copies among those that congestion leaves out for want of a rate.
// It is nil if none of them carries more than its own worker's message.
func (s *Scene) LeftOut() (fullest *Link) {
	most := 1.05
	for _, l := range s.Hosts {
		if l.Rate == 0 && l.Carried() > most {
			fullest, most = l, l.Carried()
		}
	}
	return fullest
}
