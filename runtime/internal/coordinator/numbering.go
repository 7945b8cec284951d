package coordinator

import (
	"maps"
	"slices"

	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/probe"
	"github.com/tributary/tributary/runtime/internal/route"
)

// A Numbering is a network as package probe numbers it: its hosts, and then the switches of its tree. It never changes.
type Numbering struct {
	*route.Network
	Hosts   [][]*route.Member // of each host; the first does its probing
	tree    *probe.Tree
	outside bool // whether the coordinator is above the root
}

func newNumbering(n *route.Network) *Numbering {
	s, index := &Numbering{Network: n, outside: n.Members[route.Coordinator].Host == nil}, map[*route.Host]int{}
	for _, id := range slices.Sorted(maps.Keys(n.Members)) {
		m := n.Members[id]
		if m.Host == nil || id == route.Coordinator {
			continue
		}
		i, known := index[m.Host]
		if !known {
			i, index[m.Host], s.Hosts = len(s.Hosts), len(s.Hosts), append(s.Hosts, nil)
		}
		if s.Hosts[i] = append(s.Hosts[i], m); m.Addr != "" && s.Hosts[i][0].Addr == "" {
			slices.Reverse(s.Hosts[i])
		}
	}
	slices.SortStableFunc(s.Hosts, func(a, b []*route.Member) int { return listing.Compare(a[0].Name, b[0].Name) })

	var parent []int
	for _, members := range s.Hosts {
		parent = append(parent, len(s.Hosts)+members[0].Host.Switch)
	}
	for v := range n.Tree.Len() {
		if parent = append(parent, -1); v != n.Tree.Root() {
			parent[len(parent)-1] = len(s.Hosts) + n.Tree.Parent(v)
		}
	}
	s.tree = probe.NewTree(len(s.Hosts), parent)
	return s
}

func (s *Numbering) member(host int) *route.Member {
	if host == probe.Outside {
		return s.Members[route.Coordinator]
	}
	return s.Hosts[host][0]
}

// link returns the one above a node.
func (s *Numbering) link(v int) route.Link {
	if v < len(s.Hosts) {
		return s.member(v).Host.Link()
	}
	return route.Link{Name: s.Tree.Switch(v - len(s.Hosts)).Name}
}

func (s *Numbering) way(w probe.Way) meter.Way { return meter.Way{Link: s.link(w.Link), Down: w.Down} }

func (s *Numbering) dialable(host int) bool {
	return host == probe.Outside || s.member(host).Addr != ""
}

func (s *Numbering) reaches(a, b int) bool { return s.dialable(a) || s.dialable(b) }

// dialling returns the end of a flow that dials, and whom. The coordinator never does.
func (s *Numbering) dialling(f probe.Flow) (from *route.Member, to control.Target, reversed bool) {
	if reversed = f.From == probe.Outside || !s.dialable(f.To); reversed {
		f.From, f.To = f.To, f.From
	}
	return s.member(f.From), control.Target{Member: s.member(f.To).ID, Addr: s.member(f.To).Addr}, reversed
}
