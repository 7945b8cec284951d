package stripes

import (
	"cmp"
	"math"
	"slices"
)

// A Network is a tree of switches with hosts as its leaves.
type Network struct {
	Nodes       []Node
	Order       []int // all nodes, each after its parent, and the hosts in the order in which they are dealt stripes
	Budget      int   // the most proxies to use
	Destination int   // the only host that gets the result, or -1 if all workers do
}

// A Node is a switch or a host, with the link to its parent.
type Node struct {
	Parent   int // -1 for the root
	Rate     float64
	Known    bool // whether Rate is more than a guess
	Host     bool
	Workers  int  // on a host
	MayMerge bool // by its workers or, if it has none, by a proxy
}

func (n *Node) hasProxy() bool { return n.MayMerge && n.Workers == 0 }

// A site is a node with what the shape of the tree says about it.
type site struct {
	Node
	children []int   // by their first host
	below    int     // workers at and below it
	branches int     // the inputs of a switch's merge
	inside   bool    // it is the top or below it
	source   float64 // the weight of a switch's merge
	pinned   bool    // a host that does all of its switch's merge
	bound    bool    // a switch with a pinned host
	closed   bool    // a sibling of a pinned host
	onPath   bool    // the result comes down its link to the destination

	// The copies on its link are these, plus the weight that crosses it, plus
	// toll for the share of the message that its parent's merge sends down it.
	up, down, toll float64
}

// tiny is a weight that stands for none, where a merge must still happen somewhere.
const tiny = 1e-12

// A model is a network prepared for sweeps.
type model struct {
	sites    []site
	order    []int // the sites that are inside, each after its parent
	top      int
	budget   int
	rooted   bool
	anyKnown bool    // the rate of some link to a worker is known
	plenty   float64 // more than all sources together
}

func newModel(n Network) *model {
	m := &model{sites: make([]site, len(n.Nodes)), top: -1, budget: n.Budget, rooted: n.Destination >= 0, plenty: 1}
	for v, node := range n.Nodes {
		m.sites[v].Node = node
	}
	if m.findBranches(n.Order); m.top < 0 {
		return m
	}
	for _, v := range n.Order {
		s := &m.sites[v]
		if s.inside = v == m.top || s.Parent >= 0 && m.sites[s.Parent].inside; s.inside {
			m.order = append(m.order, v)
			m.weigh(v)
		}
	}
	if m.rooted {
		m.routeResult(n.Destination)
		m.avoidDetour(n.Destination)
	}
	return m
}

// avoidDetour leaves the only merge of two workers to the destination, if that is one of them.
// Any other merger is as good by congestion, but doubles the hops and the traffic.
func (m *model) avoidDetour(destination int) {
	if s := &m.sites[destination]; m.sites[m.top].below == 2 && s.Workers > 0 && s.MayMerge {
		for v := range m.sites {
			m.sites[v].MayMerge = v == destination
		}
	}
}

// findBranches fills in what is below each site, and finds the top.
func (m *model) findBranches(order []int) {
	firstHost := slices.Repeat([]int{math.MaxInt}, len(m.sites))
	for at, v := range slices.Backward(order) {
		s := &m.sites[v]
		if s.Host {
			s.below, firstHost[v] = s.Workers, at
		}
		slices.Reverse(s.children)
		slices.SortFunc(s.children, func(a, b int) int { return cmp.Compare(firstHost[a], firstHost[b]) })
		if s.Parent < 0 || firstHost[v] == math.MaxInt {
			continue
		}
		p := &m.sites[s.Parent]
		p.children, p.below = append(p.children, v), p.below+s.below
		p.branches += max(s.Workers, min(s.below, 1))
		firstHost[s.Parent] = min(firstHost[s.Parent], firstHost[v])
	}
	workers := m.sites[order[0]].below
	for _, v := range order {
		if s := &m.sites[v]; workers > 0 && s.below == workers && !s.Host {
			m.top = v
		}
	}
}

// weigh sets the source of a site and the loads of its link, after those of its parent.
func (m *model) weigh(v int) {
	s := &m.sites[v]
	if v != m.top {
		m.anyKnown = m.anyKnown || s.Known && s.below > 0
		// Each of the messages that go up the link stays below it when its parent's
		// merge comes down, and needs no answer from above.
		messages := float64(max(s.Workers, min(s.below, 1)))
		s.up, s.down, s.toll = messages, messages, 2-2*messages
		if m.rooted {
			s.down, s.toll = 0, 1-messages
		}
	}
	if s.pinned {
		s.up, s.down, s.toll = s.up+s.toll, s.down+s.toll, 0
	}
	if s.Host || s.below == 0 {
		return
	}
	d := s.branches + 1
	if v == m.top && !m.rooted {
		d--
	}
	s.source = float64(d - 2)
	m.plenty += float64(2 * d)
	// A host with most of the branches relieves its own link by merging, and burdens no other.
	alone := m.sites[m.top].below == 1 // a lone worker has the result, whatever it may do
	for _, c := range s.children {
		host := &m.sites[c]
		if alone && host.Workers > 0 || host.MayMerge && 2*host.Workers > d {
			m.pin(v, c)
		}
	}
}

func (m *model) pin(v, host int) {
	for _, c := range m.sites[v].children {
		m.sites[c].closed = c != host
	}
	m.sites[v].MayMerge, m.sites[v].bound = false, true
	m.sites[host].MayMerge, m.sites[host].pinned = true, true
}

// routeResult adds the copy that goes from the top to the destination.
func (m *model) routeResult(destination int) {
	aboveTop := map[int]bool{}
	for v := m.top; v >= 0; v = m.sites[v].Parent {
		aboveTop[v] = true
	}
	turn := destination
	for ; !aboveTop[turn]; turn = m.sites[turn].Parent {
		m.sites[turn].onPath = true
		m.sites[turn].down++
	}
	for v := m.top; v != turn; v = m.sites[v].Parent {
		m.sites[v].up++
	}
}
