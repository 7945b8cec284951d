package cluster

import (
	"context"
	"net/netip"
	"sync"

	"github.com/hashicorp/memberlist"
)

// A view is our own copy of the live members. Memberlist's list cannot be read
// without a race, and its callbacks, which fill this one, must not call it back.
type view struct {
	mu     sync.Mutex
	alive  map[string]sighting
	joined chan struct{} // closed and replaced when a member arrives
}

type sighting struct {
	Member
	gone chan struct{}
}

func newView() *view {
	return &view{alive: map[string]sighting{}, joined: make(chan struct{})}
}

func (v *view) NotifyJoin(node *memberlist.Node) {
	m, err := parseMetadata(node.Meta)
	ip, ok := netip.AddrFromSlice(node.Addr)
	if err != nil || !ok {
		return
	}
	m.ID, m.Addr = node.Name, netip.AddrPortFrom(ip.Unmap(), node.Port)

	v.mu.Lock()
	defer v.mu.Unlock()
	v.alive[m.ID] = sighting{m, make(chan struct{})}
	close(v.joined)
	v.joined = make(chan struct{})
}

func (v *view) NotifyLeave(node *memberlist.Node) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if s, ok := v.alive[node.Name]; ok {
		close(s.gone)
		delete(v.alive, node.Name)
	}
}

// NotifyUpdate has nothing to do: a member's description never changes.
func (*view) NotifyUpdate(*memberlist.Node) {}

func (v *view) members() []Member {
	v.mu.Lock()
	defer v.mu.Unlock()
	all := make([]Member, 0, len(v.alive))
	for _, s := range v.alive {
		all = append(all, s.Member)
	}
	return all
}

func (v *view) lookup(ctx context.Context, id string) (Member, <-chan struct{}, error) {
	for {
		v.mu.Lock()
		s, ok := v.alive[id]
		joined := v.joined
		v.mu.Unlock()
		if ok {
			return s.Member, s.gone, nil
		}
		select {
		case <-joined:
		case <-ctx.Done():
			return Member{}, nil, ctx.Err()
		}
	}
}
