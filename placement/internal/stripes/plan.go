package stripes

import (
	"iter"
	"math"
	"slices"
	"sort"
)

// A Plan says who merges each part of the message for each switch. It names nodes as its Network does.
type Plan struct {
	*model
	ways   [][]way // of each site, ascending; none where it merges itself
	merges []bool
	taken  []crossing // from the parent
	passed []float64  // the weight that goes up to the parent
}

// A way sends a site's merges to a neighbour, for the part of the message up to the next way.
type way struct {
	from float64
	to   int
}

// A crossing sums up the pieces that come down a link.
type crossing struct {
	weight float64
	share  float64 // of the message
	last   float64 // the share that has the top's merge in it
}

func newPlan(m *model) *Plan {
	n := len(m.sites)
	return &Plan{model: m, ways: make([][]way, n), merges: make([]bool, n), taken: make([]crossing, n), passed: make([]float64, n)}
}

// give records that v hands pieces to its parent or to a child.
func (p *Plan) give(v, to int, pieces []piece) {
	for _, piece := range pieces {
		p.ways[v] = append(p.ways[v], way{piece.from, to})
		share := piece.to - piece.from
		if to == p.sites[v].Parent {
			p.passed[v] += share * piece.weight
			continue
		}
		p.taken[to].weight += share * piece.weight
		if p.taken[to].share += share; piece.last {
			p.taken[to].last += share
		}
	}
}

// Top returns the lowest switch that has all workers below it, or -1 if there are none.
func (p *Plan) Top() int { return p.top }

// Merges reports whether v's workers or proxy merge anything.
func (p *Plan) Merges(v int) bool { return p.merges[v] }

// AnyKnown reports whether the rate of any link to a worker is known.
func (p *Plan) AnyKnown() bool { return p.anyKnown }

// Copies returns how many times the message crosses v's link, in the fuller direction.
func (p *Plan) Copies(v int) float64 {
	s, taken := &p.sites[v], p.taken[v]
	both := s.toll * taken.share
	switch {
	case !p.rooted:
		return s.up + both + p.passed[v] + taken.weight
	case s.onPath: // the result of a merge below the link does not go up it and come back
		both -= taken.last
	}
	return both + max(s.up+p.passed[v], s.down+taken.weight)
}

func (p *Plan) congestion() (worst bound) {
	for _, v := range p.order {
		if s := &p.sites[v]; s.Known {
			worst.known = max(worst.known, p.Copies(v)/s.Rate)
		} else {
			worst.unknown = max(worst.unknown, p.Copies(v)/s.Rate)
		}
	}
	return worst
}

// Mergers cuts the message into equal stripes, and yields the first stripe and the
// merger of each run of them for switch v. A stripe goes where its middle does.
func (p *Plan) Mergers(v, stripes int) iter.Seq2[int, int] {
	return func(yield func(first, merger int) bool) {
		if s := &p.sites[v]; !s.inside || s.below == 0 {
			return
		}
		for p.sites[v].branches == 1 {
			children := p.sites[v].children
			v = children[slices.IndexFunc(children, func(c int) bool { return p.sites[c].below > 0 })]
		}
		for first, previous := 0, -1; first < stripes; {
			merger, until := p.follow(v, (float64(first)+0.5)/float64(stripes))
			if merger != previous && !yield(first, merger) {
				return
			}
			first, previous = max(first+1, int(math.Ceil(until*float64(stripes)-0.5))), merger
		}
	}
}

// follow returns who merges for v at a point of the message, and up to where that surely holds.
func (p *Plan) follow(v int, point float64) (merger int, until float64) {
	for until = 1; len(p.ways[v]) > 0; {
		ways := p.ways[v]
		next := sort.Search(len(ways), func(i int) bool { return ways[i].from > point })
		if next < len(ways) {
			until = min(until, ways[next].from)
		}
		v = ways[next-1].to
	}
	return v, until
}
