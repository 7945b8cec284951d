package probe

import (
	"fmt"
	"slices"
	"time"
)

const (
	// A link was full if it carried this share of the most that it ever has.
	fullShare = 0.85
	// Two rates are about the same if the lower is this share of the higher.
	sameShare = 0.75
	// An experiment over a longer round trip takes seconds, so it is made only for the links that need it.
	farTrip = 5 * time.Millisecond
)

// A Link is what has been measured of one. Its rates are 0 if nothing could be sent over it.
type Link struct {
	Up, Down Rate
	// RoundTrip is the least between a host at or below the link and one beyond it.
	RoundTrip time.Duration
}

// A Rate is the most that one direction of a link has carried, in Gbit/s, and what that proves.
type Rate struct {
	Gbits float64
	Proof Proof
}

// A Proof says how a measured rate relates to a link's real one.
type Proof int

// The proofs, from the weakest.
const (
	AtLeast Proof = iota // other links were full first
	Shared               // this link was full, or another that always carried the same traffic
	Exact                // some flow had room on all its other links
)

// Rate returns that of the slower direction, leaving aside one that was never full if the other was.
func (l Link) Rate() Rate {
	switch up, down := l.Up.Proof > AtLeast, l.Down.Proof > AtLeast; {
	case up && !down, up == down && l.Up.Gbits <= l.Down.Gbits:
		return l.Up
	default:
		return l.Down
	}
}

func (l *Link) way(down bool) *Rate {
	if down {
		return &l.Down
	}
	return &l.Up
}

// A rating measures the links of a tree.
type rating struct {
	*prober
	tree     *Tree
	links    []Link
	outcomes []outcome
}

// An outcome is an experiment's flows, their rates, and the load that they put on each way.
type outcome struct {
	flows []Flow
	rates []float64
	load  map[Way]float64
}

// measure fills each link in turn, many at a time. A busy moment, or traffic the other way, can make a link seem
// slower. So those that fall short of their like are filled again, and then with more hosts those that are still in doubt.
func (s *prober) measure(tree *Tree) *rating {
	r := &rating{prober: s, tree: tree, links: make([]Link, len(tree.Parent))}
	r.measureTrips()
	tried, shortfall := map[string]bool{}, []float64{1: 0.95, 2: 0.88}
	for pass, width := range []int{2, 2, 6} {
		var tests [][]Flow
		planned, usual := map[string]bool{}, r.usual()
		for v, link := range r.links {
			out := r.filling(v, width)
			for down, flows := range [][]Flow{out, reversed(out)} {
				again := pass > 0 && link.way(down == 1).Gbits < shortfall[pass]*usual[v]
				if k := key(flows); len(flows) > 0 && !planned[k] && (again || !tried[k] && link.way(down == 1).Proof != Exact) {
					tests, planned[k], tried[k] = append(tests, flows), true, true
				}
			}
		}
		experiments := r.pack(tests, pass > 0)
		if pass == 0 && s.Outside {
			out := join(tree.below[tree.root], []int{Outside}, s.Reaches)
			experiments = append(experiments, out, reversed(out))
		}
		if len(experiments) > 0 {
			s.Announce([]string{"measuring links", "measuring links again", "measuring links in doubt"}[pass], len(experiments))
		}
		for _, flows := range experiments {
			r.record(flows, s.send(flows))
		}
		r.prove()
	}
	return r
}

// usual returns the rate that each link may be expected to have: the higher of its own, and the median of its siblings'.
func (r *rating) usual() []float64 {
	usual := make([]float64, len(r.links))
	for v, l := range r.links {
		usual[v] = max(l.Up.Gbits, l.Down.Gbits)
	}
	for _, siblings := range r.tree.children {
		var rates []float64
		for _, v := range siblings {
			rates = append(rates, usual[v])
		}
		slices.Sort(rates)
		for _, v := range siblings {
			if r.links[v].RoundTrip <= farTrip {
				usual[v] = max(usual[v], rates[len(rates)/2])
			}
		}
	}
	return usual
}

func key(flows []Flow) string {
	return fmt.Sprint(slices.SortedFunc(slices.Values(flows), func(f, g Flow) int {
		return slices.Compare([]int{f.From, f.To}, []int{g.From, g.To})
	}))
}

func (r *rating) measureTrips() {
	r.Announce("measuring round trips", 1)
	var flows []Flow
	var links []int
	for v := range r.links {
		across := r.tree.pairsAcross(v, 3, r.Reaches)
		if v == r.tree.root && r.Outside {
			across = []Flow{{0, Outside}}
		}
		for _, f := range across {
			flows, links = append(flows, f), append(links, v)
		}
	}
	for i, trip := range r.ping(flows) {
		if l := &r.links[links[i]]; trip > 0 && (l.RoundTrip == 0 || trip < l.RoundTrip) {
			l.RoundTrip = trip
		}
	}
}

// filling returns flows from all hosts below a link to up to width times as many beyond it.
// No subtree gets more than a share of them, so that its own link has room.
func (r *rating) filling(v, width int) []Flow {
	inside := r.tree.below[v]
	if len(inside) == 0 {
		return nil
	}
	var outside []int
	for other := range r.tree.beyond(v) {
		if len(outside) >= width*len(inside) {
			break
		}
		if len(outside) > 0 && r.links[v].RoundTrip <= farTrip && r.far(Flow{inside[0], r.tree.below[other][0]}) {
			continue
		}
		// Neighbours start at different hosts, so that their tests can run at once.
		hosts := r.tree.below[other]
		for i := range min(len(hosts), len(inside)) {
			if h := hosts[(r.tree.place[v]+i)%len(hosts)]; r.Reaches(inside[len(outside)%len(inside)], h) {
				outside = append(outside, h)
			}
		}
	}
	return join(inside, outside, r.Reaches)
}

func (r *rating) far(f Flow) bool {
	return slices.ContainsFunc(r.tree.Path(f), func(w Way) bool { return r.links[w.Link].RoundTrip > farTrip })
}

// pack puts tests that share no way into one experiment. If they are to be apart, they share no link.
func (r *rating) pack(tests [][]Flow, apart bool) (experiments [][]Flow) {
	type bin struct {
		far   bool
		taken map[Way]bool
	}
	var bins []bin
	for _, flows := range slices.Backward(tests) { // switches first, as they take the most
		var ways []Way
		for _, f := range flows {
			ways = append(ways, r.tree.Path(f)...)
		}
		far := slices.ContainsFunc(flows, r.far)
		i := slices.IndexFunc(bins, func(b bin) bool {
			return b.far == far && !slices.ContainsFunc(ways, func(w Way) bool { return b.taken[w] })
		})
		if i < 0 {
			i, bins, experiments = len(bins), append(bins, bin{far, map[Way]bool{}}), append(experiments, nil)
		}
		for _, w := range ways {
			bins[i].taken[w] = true
			if apart {
				bins[i].taken[Way{w.Link, !w.Down}] = true
			}
		}
		experiments[i] = append(experiments[i], flows...)
	}
	return experiments
}

func (r *rating) record(flows []Flow, rates []float64) {
	o := outcome{load: map[Way]float64{}}
	for i, rate := range rates {
		if rate == 0 {
			continue
		}
		o.flows, o.rates = append(o.flows, flows[i]), append(o.rates, rate)
		for _, w := range r.tree.Path(flows[i]) {
			o.load[w] += rate
			if r.tellsOf(flows[i], w) {
				most := r.rate(w)
				most.Gbits = max(most.Gbits, o.load[w])
			}
		}
	}
	r.outcomes = append(r.outcomes, o)
}

func (r *rating) rate(w Way) *Rate { return r.links[w.Link].way(w.Down) }

// tellsOf is false where a flow may not take its path: the member above the root can really be anywhere.
func (r *rating) tellsOf(f Flow, w Way) bool {
	return f.From != Outside && f.To != Outside || w.Link == r.tree.root
}

// prove finds what held each flow back. It starts afresh, because a link that seemed full may since have carried more.
func (r *rating) prove() {
	for v := range r.links {
		r.links[v].Up.Proof, r.links[v].Down.Proof = AtLeast, AtLeast
	}
	for _, proof := range []Proof{Exact, Shared} {
		for _, o := range r.outcomes {
			for _, f := range o.flows {
				full := slices.DeleteFunc(r.tree.Path(f), func(w Way) bool { return o.load[w] < fullShare*r.rate(w).Gbits })
				if proof == Exact && len(full) > 1 || slices.ContainsFunc(full, func(w Way) bool { return r.rate(w).Proof == Exact }) {
					continue
				}
				for _, w := range full {
					if r.tellsOf(f, w) && !r.hidden(w, full) {
						r.rate(w).Proof = proof
					}
				}
			}
		}
	}
}

// hidden reports whether another of a path's full links is declared slower, and has not proved that wrong.
// That one is then the likelier limit.
func (r *rating) hidden(w Way, full []Way) bool {
	return slices.ContainsFunc(full, func(other Way) bool {
		declared := r.Declared[other.Link]
		return declared < sameShare*r.Declared[w.Link] && declared > sameShare*r.rate(other).Gbits
	})
}
