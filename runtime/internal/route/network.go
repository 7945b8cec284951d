package route

import (
	"cmp"
	"slices"

	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/topology"
)

// A Network is a cluster at one moment.
type Network struct {
	Tree *topology.Tree
	// Members are the live ones, by ID. The coordinator is among them.
	Members map[int]*Member
	// Holders lists, by switch, the other jobs that its proxies merge for.
	Holders map[string][]int
	// Rates holds the links that have been measured to be slower than declared, in Gbit/s.
	Rates map[Link]float64
}

// A Member is a worker, a proxy or the coordinator, and its place.
type Member struct {
	ID     int
	Name   string
	Proxy  bool
	Switch int      // that a worker is on, or that a proxy serves
	Addr   string   // where it accepts links; empty if nobody can dial it
	Ops    []string // beyond those built in
	// Host is nil for a proxy in path, and for a coordinator that is above the root.
	Host *Host
}

// A Host is a machine with one link to a switch. Members that share one have the same pointer.
type Host struct {
	Name   string // its address; on loopback, where each member stands for a host, the member's name
	Addr   string
	Switch int
}

// Link returns the host's.
func (h *Host) Link() Link { return Link{h.Name, true} }

// CompareHosts orders hosts by switch, and then by name.
func CompareHosts(a, b *Host) int { return cmp.Or(a.Switch-b.Switch, listing.Compare(a.Name, b.Name)) }

// A Link is the one above a switch or above a host.
type Link struct {
	Name string
	Host bool
}

// String returns the name that a user knows the link by.
func (l Link) String() string {
	if l.Host {
		return "link of host " + l.Name
	}
	return "link " + l.Name
}

// A Hop is one link, crossed in one direction.
type Hop struct {
	Link
	Down bool
	Rate float64 // as declared, in Gbit/s; 0 if unknown
}

// A Path is the links between two members, in the order in which they are crossed.
type Path []Hop

// Back returns the same path in the other direction.
func (p Path) Back() Path {
	back := slices.Clone(p)
	slices.Reverse(back)
	for i := range back {
		back[i].Down = !back[i].Down
	}
	return back
}

// Path returns the way from one member to another.
func (n *Network) Path(from, to *Member) Path { return between(n.above(from), n.above(to)) }

// above returns the links from a member up to the point above the root.
func (n *Network) above(m *Member) (p Path) {
	v := m.Switch
	switch {
	case m.Host != nil:
		v = m.Host.Switch
		p = append(p, Hop{Link: m.Host.Link(), Rate: n.Tree.HostRate(v)})
	case m.ID == Coordinator:
		return nil
	}
	for ; v >= 0; v = n.Tree.Parent(v) {
		s := n.Tree.Switch(v)
		p = append(p, Hop{Link: Link{Name: s.Name}, Rate: s.Rate})
	}
	return p
}

// between joins two ways up where they meet.
func between(up, down Path) Path {
	for len(up) > 0 && len(down) > 0 && up[len(up)-1].Link == down[len(down)-1].Link {
		up, down = up[:len(up)-1], down[:len(down)-1]
	}
	p := append(make(Path, 0, len(up)+len(down)), up...)
	for _, hop := range slices.Backward(down) {
		hop.Down = true
		p = append(p, hop)
	}
	return p
}

func (m *Member) lacks(ops []string) (op string, lacks bool) {
	for _, op := range ops {
		if !slices.Contains(m.Ops, op) {
			return op, true
		}
	}
	return "", false
}
