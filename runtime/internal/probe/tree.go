package probe

import "slices"

// A Tree has hosts as its first nodes, and then switches. A link has the number of the node below it.
type Tree struct {
	Hosts  int
	Parent []int // -1 for the root

	root     int
	depth    []int
	children [][]int // only those with hosts at or below them
	place    []int   // among the parent's children
	below    [][]int // hosts, taken from the children in turn, so that the first few are spread widely
}

// NewTree takes each node's parent.
func NewTree(hosts int, parent []int) *Tree {
	n := len(parent)
	t := &Tree{
		Hosts: hosts, Parent: parent, root: slices.Index(parent, -1),
		depth: make([]int, n), children: make([][]int, n), place: make([]int, n), below: make([][]int, n),
	}
	for v, p := range parent {
		if p >= 0 {
			t.children[p] = append(t.children[p], v)
		}
	}
	t.gather(t.root)
	return t
}

func (t *Tree) gather(v int) {
	if v < t.Hosts {
		t.below[v] = []int{v}
	}
	for _, c := range t.children[v] {
		t.depth[c] = t.depth[v] + 1
		t.gather(c)
	}
	t.children[v] = slices.DeleteFunc(t.children[v], func(c int) bool { return len(t.below[c]) == 0 })
	for i, c := range t.children[v] {
		t.place[c] = i
	}
	for i, left := 0, slices.Clone(t.children[v]); len(left) > 0; i++ {
		for _, c := range left {
			t.below[v] = append(t.below[v], t.below[c][i])
		}
		left = slices.DeleteFunc(left, func(c int) bool { return len(t.below[c]) == i+1 })
	}
}

// A Way is one direction of a link.
type Way struct {
	Link int
	Down bool
}

// Path returns the ways that a flow takes, in no order.
func (t *Tree) Path(f Flow) (path []Way) {
	depth := func(v int) int {
		if v == Outside {
			return -1
		}
		return t.depth[v]
	}
	for a, b := f.From, f.To; a != b; {
		if depth(a) >= depth(b) {
			path, a = append(path, Way{a, false}), t.Parent[a]
		} else {
			path, b = append(path, Way{b, true}), t.Parent[b]
		}
	}
	return path
}

// beyond yields the subtrees that lie outside a link, the nearest first: its next siblings, and then its parent's.
func (t *Tree) beyond(v int) func(yield func(int) bool) {
	return func(yield func(int) bool) {
		for at := v; at != t.root; at = t.Parent[at] {
			siblings := t.children[t.Parent[at]]
			for i := 1; i < len(siblings); i++ {
				if !yield(siblings[(t.place[at]+i)%len(siblings)]) {
					return
				}
			}
		}
	}
}

// pairsAcross returns up to n flows out of a link, each to another subtree, and as far as may be from another host.
func (t *Tree) pairsAcross(v, n int, reaches func(a, b int) bool) (flows []Flow) {
	inside := t.below[v]
	if len(inside) == 0 {
		return nil
	}
	const mostTries = 64 // keeps the work linear where few hosts can be dialled
	tries := 0
	for other := range t.beyond(v) {
		if tries++; tries > mostTries {
			break
		}
		outside := t.below[other]
		if f := (Flow{inside[len(flows)%len(inside)], outside[len(outside)-1]}); reaches(f.From, f.To) {
			if flows = append(flows, f); len(flows) == n {
				break
			}
		}
	}
	return flows
}

// mostFlows is how many one host sends, or receives, in one experiment.
const mostFlows = 8

// join returns flows in which the hosts of two sets take part about equally often.
func join(from, to []int, reaches func(a, b int) bool) (flows []Flow) {
	for i := range min(max(len(from), len(to)), mostFlows*min(len(from), len(to))) {
		if f := (Flow{from[i%len(from)], to[i%len(to)]}); reaches(f.From, f.To) {
			flows = append(flows, f)
		}
	}
	return flows
}

func reversed(flows []Flow) []Flow {
	back := make([]Flow, len(flows))
	for i, f := range flows {
		back[i] = Flow{f.To, f.From}
	}
	return back
}
