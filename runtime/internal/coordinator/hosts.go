package coordinator

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/route"
)

// members returns the live members and the coordinator, each in its place. The result never changes.
//
// Members with one machine and one address share a host, which is on the switch of its first worker.
// On loopback each stands for a host of its own, so that a cluster on one machine stands for its tree.
func (r *roster) members() map[int]*route.Member {
	if r.placed != nil {
		return r.placed
	}
	r.placed = make(map[int]*route.Member, len(r.byID)+1)
	h := hosts{byPlace: map[place]*route.Host{}, names: map[string]int{}}
	ids := slices.Sorted(maps.Keys(r.byID))
	for _, role := range []cluster.Role{cluster.Worker, cluster.Proxy} {
		for _, id := range ids {
			p := r.byID[id]
			if p.Role != role {
				continue
			}
			m := &route.Member{
				ID: id, Name: p.Name, Proxy: role == cluster.Proxy, Switch: r.switchOf(p),
				Addr: control.LinkAddr(p.Member), Ops: p.hello.Ops, Host: h.byPlace[placeOf(p)],
			}
			if inPath := m.Proxy && p.Name == p.Switch && r.tree.InPath(m.Switch); m.Host == nil && !inPath {
				m.Host = h.add(p, m.Switch)
			}
			r.placed[id] = m
		}
	}
	r.placed[route.Coordinator] = &route.Member{ID: route.Coordinator, Name: r.self.Name, Host: h.byPlace[placeOf(r.self)]}
	return r.placed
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

// pathTo returns the switches from the root down to a member's.
func (c *Coordinator) pathTo(p *peer) (path []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for v := c.roster.switchOf(p); v >= 0; v = c.roster.tree.Parent(v) {
		path = append(path, c.roster.tree.Switch(v).Name)
	}
	slices.Reverse(path)
	return path
}
