package stripes

import (
	"cmp"
	"slices"
)

// A bound is the congestion allowed on links whose rate is known, and on the others.
type bound struct{ known, unknown float64 }

// A sweep tests bounds. After a feasible one it holds that bound's flow.
type sweep struct {
	*model
	// yield is the weight that a site takes from its parent for each copy of room on its link.
	yield []float64
	// offer is the weight that a site can take from its parent. If it is negative, the parent must take that much.
	offer      []float64
	sink       []bool
	candidates [][]candidate
	proxies    int     // that the sweep could choose
	topNeeds   float64 // beyond its source: tiny, if nothing else would make the sweep find a sink
}

// A candidate is a proxy that is not yet a sink, and what it would add to an offer.
type candidate struct {
	site int
	gain float64
}

func newSweep(m *model) *sweep {
	n := len(m.sites)
	w := &sweep{
		model: m, yield: slices.Repeat([]float64{1}, n), offer: make([]float64, n),
		sink: make([]bool, n), candidates: make([][]candidate, n), topNeeds: tiny,
	}
	for _, v := range m.order {
		s := &m.sites[v]
		if s.hasProxy() {
			w.proxies++
		}
		if s.source > 0 || s.MayMerge && !s.hasProxy() {
			w.topNeeds = 0
		}
	}
	return w
}

// feasible reports whether the budget can keep every link within b.
func (w *sweep) feasible(b bound) bool {
	if w.budget < w.proxies {
		return w.choose(b)
	}
	for _, v := range w.order {
		w.sink[v] = w.sites[v].MayMerge
	}
	return w.flow(b)
}

// flow sets every offer, from the leaves up, and reports whether the sinks are enough.
func (w *sweep) flow(b bound) bool {
	enough := true
	for _, v := range slices.Backward(w.order) {
		least, most, ok := w.room(v, b)
		net := w.net(v)
		w.offer[v], enough = min(net, most), enough && ok && net >= least
	}
	return enough
}

// choose is like flow, but starts with no proxy. It makes one a sink only when a deficit
// can go no further up, and then the one that gains most. That takes the fewest, because
// the gains of further sinks in a subtree never grow. The offers below are left as they were.
func (w *sweep) choose(b bound) bool {
	budget := w.budget
	for _, v := range slices.Backward(w.order) {
		w.sink[v] = w.sites[v].MayMerge && !w.sites[v].hasProxy()
		least, most, ok := w.room(v, b)
		net := w.net(v)
		candidates := w.candidatesAt(v, net)
		for ; net < least && len(candidates) > 0 && budget > 0; budget-- {
			w.sink[candidates[0].site] = true
			net, candidates = net+candidates[0].gain, candidates[1:]
		}
		if !ok || net < least {
			return false
		}
		w.offer[v], w.candidates[v] = min(net, most), within(candidates[:min(budget, len(candidates))], most-net)
	}
	return true
}

// net returns what v's children can take, less its own source.
func (w *sweep) net(v int) float64 {
	if w.sink[v] {
		return w.plenty
	}
	net := -w.sites[v].source
	for _, c := range w.sites[v].children {
		net += w.offer[c]
	}
	return net
}

// room returns the least and the most that v's link lets it offer, unless the link is too full already.
func (w *sweep) room(v int, b bound) (least, most float64, ok bool) {
	if v == w.top {
		return w.topNeeds, w.topNeeds, true
	}
	s := &w.sites[v]
	copies := b.unknown * s.Rate
	if s.Known {
		copies = b.known * s.Rate
	}
	if !s.bound {
		least = s.up - copies
	}
	if !s.closed {
		most = min((copies-s.down)*w.yield[v], w.plenty)
	}
	return least, most, copies >= max(s.up, s.down)
}

// candidatesAt returns the proxies that would raise v's net, the best first. None below v does more than its own.
func (w *sweep) candidatesAt(v int, net float64) []candidate {
	s, all := &w.sites[v], w.candidates[v][:0]
	if s.hasProxy() {
		return append(all, candidate{v, max(w.plenty-net, w.plenty)})
	}
	for _, c := range s.children {
		all = append(all, w.candidates[c]...)
	}
	slices.SortStableFunc(all, func(a, b candidate) int { return cmp.Compare(b.gain, a.gain) })
	return all
}

// within cuts the candidates' gains off where they add up to room.
func within(candidates []candidate, room float64) []candidate {
	for i := range candidates {
		if room <= 0 {
			return candidates[:i]
		}
		candidates[i].gain = min(candidates[i].gain, room)
		room -= candidates[i].gain
	}
	return candidates
}
