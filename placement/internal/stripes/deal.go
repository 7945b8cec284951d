package stripes

import (
	"cmp"
	"math"
	"slices"
)

// noise is a mass or an offer too small to be more than a rounding error.
const noise = 1e-10

// A dealer turns a sweep's flow into ranges of the message.
type dealer struct {
	*sweep
	plan    *Plan
	pending [][]piece // what each site has to find mergers for
	sinks   []int     // at and below each site
}

// A claim is a child's part in what a switch deals.
type claim struct {
	site int
	mass float64
}

func deal(w *sweep) *Plan {
	d := &dealer{sweep: w, plan: newPlan(w.model), pending: make([][]piece, len(w.sites)), sinks: make([]int, len(w.sites))}
	for _, v := range slices.Backward(w.order) {
		d.passUp(v)
	}
	for _, v := range w.order {
		d.passDown(v)
		d.pending[v] = nil
	}
	return d.plan
}

// passUp hands v's deficit to its parent. That is the end of the message, so that the first stripe makes no such detour.
func (d *dealer) passUp(v int) {
	s := &d.sites[v]
	if s.branches > 1 || v == d.top {
		d.pending[v] = append(d.pending[v], piece{0, 1, s.source, v == d.top})
	}
	if d.sink[v] {
		d.sinks[v] = 1
	}
	if v == d.top {
		return
	}
	if d.open(v) {
		d.sinks[s.Parent] += d.sinks[v]
	}
	if d.offer[v] > -noise {
		return
	}
	pieces, kept := overlay(d.pending[v]), 0.0
	if d.sinks[v] > 0 {
		kept = massOf(pieces) + d.offer[v]
	}
	if kept < noise {
		kept = 0
	}
	d.pending[v], pieces = cut(pieces, kept)
	d.pending[s.Parent] = append(d.pending[s.Parent], pieces...)
	d.plan.give(v, s.Parent, pieces)
}

// open reports whether v can take anything from its parent.
func (d *dealer) open(v int) bool {
	return d.sinks[v] > 0 && d.offer[v] > -noise && !d.sites[v].closed
}

// passDown deals what is pending at v among its children, unless v merges it.
func (d *dealer) passDown(v int) {
	pieces := overlay(d.pending[v])
	switch {
	case len(pieces) == 0:
		return
	case d.sink[v]:
		d.plan.merges[v] = true
		return
	}
	claims := d.claims(v, massOf(pieces))
	if v != d.top {
		pieces, claims = d.serveSpares(v, pieces, claims)
	}
	// The top's stripes go to the children in order. The others go the opposite
	// way round, starting where those end, so that runs join up at both ends.
	var last, before, after []piece
	for _, p := range pieces {
		switch {
		case p.last:
			last = append(last, p)
		case last == nil:
			before = append(before, p)
		default:
			after = append(after, p)
		}
	}
	if last != nil {
		d.share(v, last, claims)
		slices.Reverse(claims)
	}
	d.share(v, append(after, before...), claims)
	slices.SortFunc(d.plan.ways[v], func(a, b way) int { return cmp.Compare(a.from, b.from) })
}

// claims divides a mass among v's children by their offers or, if those do not matter, by their sinks.
func (d *dealer) claims(v int, mass float64) []claim {
	var byOffer, bySinks []claim
	for _, c := range d.sites[v].children {
		if !d.open(c) {
			continue
		}
		bySinks = append(bySinks, claim{c, float64(d.sinks[c])})
		if d.offer[c] > 0 {
			byOffer = append(byOffer, claim{c, d.offer[c]})
		}
	}
	claims := byOffer
	if mass < noise || claims == nil {
		claims = bySinks
	}
	scale := mass / total(claims)
	for i := range claims {
		claims[i].mass *= scale
	}
	return claims
}

func total(claims []claim) (mass float64) {
	for _, c := range claims {
		mass += c.mass
	}
	return mass
}

// serveSpares gives the heaviest pieces to the links that pay a toll by the stripe, and returns what is left.
func (d *dealer) serveSpares(v int, pieces []piece, claims []claim) ([]piece, []claim) {
	isSpare := func(c claim) bool { return d.sites[c.site].toll > 0 }
	if !slices.ContainsFunc(claims, isSpare) {
		return pieces, claims
	}
	spares := slices.DeleteFunc(slices.Clone(claims), func(c claim) bool { return !isSpare(c) })
	if claims = slices.DeleteFunc(claims, isSpare); len(claims) == 0 {
		return pieces, spares
	}
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(b.weight, a.weight) })
	heavy, light := cut(pieces, total(spares))
	d.share(v, heavy, spares)
	return overlay(light), claims
}

// share deals all of pieces in order, in proportion to the claims.
func (d *dealer) share(v int, pieces []piece, claims []claim) {
	scale := massOf(pieces) / total(claims)
	for i, c := range claims {
		mass := c.mass * scale
		if i == len(claims)-1 {
			mass = math.Inf(1)
		}
		var taken []piece
		taken, pieces = cut(pieces, mass)
		d.pending[c.site] = append(d.pending[c.site], taken...)
		d.plan.give(v, c.site, taken)
	}
}
