package coordinator

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/route"
)

// members returns the live members and the coordinator, each in its place. The result never changes.
//
// Members with one machine and one address share a host, which is on the switch of its first worker.
// On loopback each stands for a host of its own, so that a cluster on one machine stands for its tree.
func (r *roster) members() map[int]*route.Member { return r.membersIn(r.treeVersion) }

// membersIn is members for any version of the tree. Read that version's tree only afterwards, as it may have grown.
func (r *roster) membersIn(v *treeVersion) map[int]*route.Member {
	if placed := r.placed[v]; placed != nil {
		return placed
	}
	placed := make(map[int]*route.Member, len(r.byID)+1)
	h := hosts{byPlace: map[place]*route.Host{}, names: map[string]int{}}
	ids := slices.Sorted(maps.Keys(r.byID))
	for _, id := range ids {
		v.switchOf(r.byID[id]) // so that no switch is added once the indexes are in use
	}
	for _, role := range []cluster.Role{cluster.Worker, cluster.Proxy} {
		for _, id := range ids {
			p := r.byID[id]
			if p.Role != role {
				continue
			}
			sw, _ := v.tree.Index(v.switchOf(p))
			m := &route.Member{
				ID: id, Name: p.Name, Proxy: role == cluster.Proxy, Switch: sw,
				Addr: p.linkAddr(), Ops: p.hello.Ops, Host: h.byPlace[placeOf(p)],
			}
			if inPath := m.Proxy && p.Name == v.switchOf(p) && v.tree.InPath(m.Switch); m.Host == nil && !inPath {
				m.Host = h.add(p, m.Switch)
			}
			placed[id] = m
		}
	}
	placed[route.Coordinator] = &route.Member{ID: route.Coordinator, Name: r.self.Name, Host: h.byPlace[placeOf(r.self)]}
	if r.placed == nil {
		r.placed = map[*treeVersion]map[int]*route.Member{}
	}
	r.placed[v] = placed
	return placed
}

type place struct {
	machine string
	addr    netip.Addr
}

func placeOf(p *peer) place { return place{p.hello.Machine, p.Addr.Addr()} }

type hosts struct {
	byPlace map[place]*route.Host
	names   map[string]int // how many hosts would have each
}

func (h hosts) add(p *peer, sw int) *route.Host {
	at := placeOf(p)
	host := &route.Host{Name: p.Name, Addr: at.addr.String(), Switch: sw}
	if !at.addr.IsLoopback() {
		host.Name, h.byPlace[at] = host.Addr, host
	}
	if h.names[host.Name]++; h.names[host.Name] > 1 { // as private addresses of two sites can be
		host.Name = fmt.Sprintf("%s (%d)", host.Name, h.names[host.Name])
	}
	return host
}

// sites returns the job's own version of the tree, with the live members in it.
func (j *Job) sites() route.Network {
	j.c.mu.Lock()
	defer j.c.mu.Unlock()
	members := j.c.roster.membersIn(j.treeVersion)
	return route.Network{Tree: j.treeVersion.tree, Members: members}
}

// pathTo returns the switches from the root down to a live member's.
func (j *Job) pathTo(p *peer) (path []string) {
	n := j.sites()
	if m := n.Members[p.id]; m != nil {
		for v := m.Switch; v >= 0; v = n.Tree.Parent(v) {
			path = append(path, n.Tree.Switch(v).Name)
		}
	}
	slices.Reverse(path)
	return path
}
