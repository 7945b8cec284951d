package cluster

import (
	"context"
	"maps"
	"net/netip"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
)

// A view is our own copy of the live members. Memberlist's list cannot be read
// without a race, and its callbacks, which fill this one, must not call it back.
type view struct {
	mu     sync.Mutex
	alive  map[string]sighting
	joined chan struct{} // closed and replaced when a member arrives

	visitors map[string]visitor // those that have joined lately, and are not alive to gossip
	answered Member             // the coordinator that has introduced itself, if one has
}

type visitor struct {
	Member
	came time.Time
}

// visitTime is far longer than a member takes from joining to asking for admission.
const visitTime = time.Minute

type sighting struct {
	Member
	gone chan struct{}
}

func newView() *view {
	return &view{alive: map[string]sighting{}, visitors: map[string]visitor{}, joined: make(chan struct{})}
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
	v.announce()
}

func (v *view) announce() {
	close(v.joined)
	v.joined = make(chan struct{})
}

// meet takes the introduction of the other end of a join.
func (v *view) meet(m Member) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if m.Role == Coordinator {
		v.answered = m
	} else if _, known := v.alive[m.ID]; !known {
		maps.DeleteFunc(v.visitors, func(_ string, old visitor) bool { return time.Since(old.came) > visitTime })
		v.visitors[m.ID] = visitor{m, time.Now()}
		v.announce()
	}
}

// takeAnswer returns the coordinator that has introduced itself since the last call.
func (v *view) takeAnswer() (m Member, ok bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	m, v.answered = v.answered, Member{}
	return m, m.Role == Coordinator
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
		if guest, visiting := v.visitors[id]; !ok && visiting {
			s, ok = sighting{Member: guest.Member}, true
		}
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
