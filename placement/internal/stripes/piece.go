package stripes

import (
	"cmp"
	"slices"
)

// A piece is a part of the message whose merges go the same way, with the sum of their weights.
type piece struct {
	from, to float64
	weight   float64
	last     bool // the top's merge is among them
}

// mass is what a piece counts for in a deal. A piece without weight must be dealt too.
func (p piece) mass() float64 { return (p.to - p.from) * max(p.weight, tiny) }

func massOf(pieces []piece) (mass float64) {
	for _, p := range pieces {
		mass += p.mass()
	}
	return mass
}

// overlay returns the sum of pieces, as ascending pieces that do not overlap.
func overlay(pieces []piece) []piece {
	if len(pieces) < 2 {
		return pieces
	}
	type edge struct {
		at, weight   float64
		pieces, last int
	}
	edges := make([]edge, 0, 2*len(pieces))
	for _, p := range pieces {
		last := 0
		if p.last {
			last = 1
		}
		edges = append(edges, edge{p.from, p.weight, 1, last}, edge{p.to, -p.weight, -1, -last})
	}
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Compare(a.at, b.at) })
	var sum []piece
	var open edge
	for _, e := range edges {
		next := piece{open.at, e.at, open.weight, open.last > 0}
		switch n := len(sum) - 1; {
		case open.pieces == 0 || next.from == next.to:
		case n >= 0 && sum[n].to == next.from && sum[n].weight == next.weight && sum[n].last == next.last:
			sum[n].to = next.to
		default:
			sum = append(sum, next)
		}
		open = edge{e.at, open.weight + e.weight, open.pieces + e.pieces, open.last + e.last} // weights are whole, so sums are exact
	}
	return sum
}

// cut takes a mass off the front of pieces, and overwrites the piece that it splits.
func cut(pieces []piece, mass float64) (front, rest []piece) {
	for len(pieces) > 0 && mass > 0 {
		p := pieces[0]
		if p.mass() > mass {
			p.to = min(p.from+mass/max(p.weight, tiny), p.to)
		}
		if mass -= pieces[0].mass(); p.to > p.from {
			front = append(front, p)
		}
		if pieces[0].from = p.to; p.to == pieces[0].to {
			pieces = pieces[1:]
		}
	}
	return front, pieces
}
