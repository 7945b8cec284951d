package route

import (
	"maps"
	"slices"
	"time"

	"github.com/tributary/tributary/placement"
)

const (
	// Two members are at different sites if their round trip is longer than this.
	longTrip = 10 * time.Millisecond
	// A long link whose rate nobody has declared is taken to have this share of the rate assumed for the others.
	longShare = 0.1
)

// Distances is what a job has learnt of the links above switches, by name: true for one that only distant
// members have used, and false for one that close members have. An entry never changes back to true.
type Distances map[string]bool

// Learn takes the round trips of a layout's connections. It reports whether a plan might now be different.
func (d Distances) Learn(l *Layout, trips RoundTrips) bool {
	if !l.Striped() || len(d) == 0 && !trips.anyLong() {
		return false
	}
	before := maps.Clone(d)
	for id, r := range l.Routes {
		for _, parent := range r.Parents {
			for _, hop := range parent.Path {
				if long, seen := d[hop.Name]; !hop.Host && (long || !seen) {
					d[hop.Name] = trips[id][parent.ID] > longTrip
				}
			}
		}
	}
	for name, long := range d {
		if long != before[name] {
			return true
		}
	}
	return false
}

func (t RoundTrips) anyLong() bool {
	for _, own := range t {
		for _, trip := range own {
			if trip > longTrip {
				return true
			}
		}
	}
	return false
}

// ratesForStripes returns those of the switches' links, with the long ones slow unless more is known of them.
// If all links looked alike, a large site would send some of its merges to a small one, to relieve its own hosts.
func (p *planner) ratesForStripes() []float64 {
	if len(p.Distances) == 0 {
		return p.problem.Rates
	}
	rates := make([]float64, p.Tree.Len())
	for v := range rates {
		s := p.Tree.Switch(v)
		if p.Distances[s.Name] && !p.Tree.RateDeclared(v) {
			s.Rate *= longShare
		}
		rates[v] = p.rate(Link{Name: s.Name}, s.Rate)
	}
	return rates
}

// forgetGuesses keeps a guess at a long link's rate out of reports. With no rate known, they count every link as 1 Gbit/s.
func (p *planner) forgetGuesses(plan *placement.Plan) {
	for v, link := range plan.Links {
		if link.Copies > 0 && (p.Tree.RateDeclared(v) || p.rate(Link{Name: link.Switch}, 0) > 0) {
			return
		}
	}
	if len(p.Distances) > 0 && !slices.ContainsFunc(plan.HostLinks, func(l placement.HostLink) bool { return l.Rate > 0 }) {
		for i := range plan.HostLinks {
			plan.HostLinks[i].Rate = 1
		}
	}
}
