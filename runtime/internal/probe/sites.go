package probe

import (
	"fmt"
	"slices"
	"time"

	"github.com/tributary/tributary/internal/base/listing"
)

const (
	// A site ends where round trips from one of its hosts jump by a factor, and to more than sameSite.
	siteJump = 3
	sameSite = 1500 * time.Microsecond
	// Each site takes an experiment. The hosts that are left after this many count as one site.
	maxSites = 32
)

// A node is a host, or a switch that has been found.
type node struct {
	hosts    []int // at or below it
	children []*node
	site     bool
}

func newSwitch(children []*node) *node {
	sw := &node{children: children}
	for _, c := range children {
		sw.hosts = append(sw.hosts, c.hosts...)
	}
	return sw
}

// discover returns the tree, and those of its switches that stand for sites.
func (s *prober) discover() (tree *Tree, sites []int) {
	s.Announce("finding sites", 0)
	var tasks []func(sender)
	found := s.findSites()
	tops := make([]*node, len(found))
	for i, hosts := range found {
		tasks = append(tasks, func(send sender) { tops[i] = s.arrangeSite(send, hosts) })
	}
	s.Announce("finding racks", 0)
	together(s.send, tasks)

	root := tops[0]
	if len(tops) > 1 {
		root = newSwitch(tops)
		for _, top := range tops {
			top.site = true
		}
	}
	parent := slices.Repeat([]int{0}, len(s.Names))
	var number func(n *node, above int)
	number = func(n *node, above int) {
		if n.children == nil {
			parent[n.hosts[0]] = above
			return
		}
		v := len(parent)
		if parent = append(parent, above); n.site {
			sites = append(sites, v)
		}
		slices.SortFunc(n.children, func(a, b *node) int { return slices.Min(a.hosts) - slices.Min(b.hosts) })
		for _, c := range n.children {
			number(c, v)
		}
	}
	number(root, -1)
	return NewTree(len(s.Names), parent), sites
}

// findSites has all hosts that are left measure their way to one of them, and takes away those that are near it.
func (s *prober) findSites() (sites [][]int) {
	left := slices.Repeat([]int{0}, len(s.Names))
	for h := range left {
		left[h] = h
	}
	for len(left) > 0 {
		i := slices.IndexFunc(left, func(h int) bool { return s.Reaches(h, h) })
		if i < 0 || len(sites) == maxSites || s.err != nil {
			why := "the search for sites ended before it came to them"
			if i < 0 {
				why = "nobody can dial them, and they are near no host that can be dialled"
			}
			s.notes = append(s.notes, fmt.Sprintf("cannot tell where these are: %s (%s)", listing.Phrase(s.names(left)), why))
			return append(sites, left)
		}
		site := []int{left[i]}
		var flows []Flow
		for _, h := range slices.Delete(left, i, i+1) {
			flows = append(flows, Flow{h, site[0]})
		}
		trips := s.ping(flows)
		edge := siteEdge(trips)
		left = nil
		for i, f := range flows {
			if trips[i] > 0 && trips[i] <= edge {
				site = append(site, f.From)
			} else {
				left = append(left, f.From)
			}
		}
		sites = append(sites, site)
	}
	return sites
}

// siteEdge returns the longest of the round trips that stay within a site.
func siteEdge(trips []time.Duration) (edge time.Duration) {
	for _, trip := range slices.Sorted(slices.Values(trips)) {
		if trip > sameSite && trip > siteJump*edge {
			break
		}
		edge = trip
	}
	return edge
}
