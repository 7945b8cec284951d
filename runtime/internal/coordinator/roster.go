package coordinator

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/route"
	"github.com/tributary/tributary/topology"
)

// How long, and how many, dead members are shown.
const (
	rememberDead = 10 * time.Minute
	maxDead      = 1000
)

// A peer is one admission of a proxy or worker, as the coordinator sees it.
type peer struct {
	cluster.Member
	id    int // by which routes know it
	hello control.Hello
	conn  connection

	// These are guarded by the coordinator's mutex.
	gone     error // nil while it is alive
	goneAt   time.Time
	requests map[int]joinRequest // those that wait in a forming group, by their numbers
}

// A connection is a member's control connection.
type connection interface {
	control.Conn
	Relax()
	Done() <-chan struct{}
	Err() error
	Silence() time.Duration
	Grace() time.Duration
}

func (p *peer) String() string            { return string(p.Role) + " " + p.Name }
func (p *peer) send(job int, message any) { control.Send(p.conn, job, message) }

// A roster is the tree, and the members that have been admitted to it.
type roster struct {
	self     *peer
	tree     *topology.Tree
	declared *topology.Tree             // the same without what proxies have added
	added    map[string]topology.Switch // by name

	peers  map[peerName]*peer   // the latest of each name
	byID   map[int]*peer        // those that are alive
	count  map[cluster.Role]int // of those
	dead   []*peer              // oldest first
	lastID int
	placed map[int]*route.Member // what members returns; nil after any change
}

type peerName struct {
	role cluster.Role
	name string
}

func newRoster(tree *topology.Tree, self cluster.Member) roster {
	return roster{
		self: &peer{Member: self, hello: control.Hello{Machine: control.Machine()}},
		tree: tree, declared: tree, added: map[string]topology.Switch{},
		peers: map[peerName]*peer{}, byID: map[int]*peer{}, count: map[cluster.Role]int{},
	}
}

// live returns nil unless such a member is alive.
func (r *roster) live(role cluster.Role, name string) *peer {
	if p := r.peers[peerName{role, name}]; p != nil && p.gone == nil {
		return p
	}
	return nil
}

// sorted returns the members of a role, dead or alive, by switch and then by name.
func (r *roster) sorted(role cluster.Role) []*peer {
	bySwitch := make([][]*peer, r.tree.Len())
	for _, p := range r.peers {
		if p.Role == role {
			i := r.switchOf(p)
			bySwitch[i] = append(bySwitch[i], p)
		}
	}
	for _, peers := range bySwitch {
		slices.SortFunc(peers, func(a, b *peer) int { return listing.Compare(a.Name, b.Name) })
	}
	return slices.Concat(bySwitch...)
}

func (r *roster) switchOf(p *peer) int {
	i, _ := r.tree.Index(p.Switch) // no switch ever leaves the tree
	return i
}

func (r *roster) add(p *peer) {
	r.lastID++
	p.id, r.placed = r.lastID, nil
	name := peerName{p.Role, p.Name}
	if earlier := r.peers[name]; earlier != nil {
		r.dead = slices.DeleteFunc(r.dead, func(dead *peer) bool { return dead == earlier })
	}
	r.peers[name], r.byID[p.id] = p, p
	r.count[p.Role]++
}

func (r *roster) markDead(p *peer, why error) {
	p.gone, p.goneAt = why, time.Now()
	r.dead, r.placed = append(r.dead, p), nil
	delete(r.byID, p.id)
	r.count[p.Role]--
}

func (r *roster) forget() {
	for len(r.dead) > maxDead || len(r.dead) > 0 && time.Since(r.dead[0].goneAt) > rememberDead {
		delete(r.peers, peerName{r.dead[0].Role, r.dead[0].Name})
		r.dead[0], r.dead = nil, r.dead[1:]
	}
}

// assignSwitch sets that of a member that asks for admission.
func (r *roster) assignSwitch(p *peer) (err error) {
	switch {
	case p.Role == cluster.Worker && p.Switch == "":
		p.Switch, err = r.findSwitch(p.Name, p.hello)
		return err
	case p.Role == cluster.Proxy:
		if p.Switch = cmp.Or(p.Switch, p.Name); p.hello.Parent != "" {
			return r.graft(topology.Switch{
				Name: p.Switch, Parent: p.hello.Parent, Rate: cmp.Or(p.hello.Rate, 1), RateAssumed: p.hello.Rate == 0, Capacity: topology.Unlimited,
			})
		}
	}
	if _, ok := r.tree.Index(p.Switch); !ok {
		return fmt.Errorf("the coordinator's tree has no switch %q: name one that it has, or add it with a proxy's --parent", p.Switch)
	}
	return nil
}

func (r *roster) findSwitch(name string, worker control.Hello) (string, error) {
	// Slurm gives the switches from the top down, and then its own name for the host.
	path := strings.Split(worker.SlurmPath, ".")
	for _, host := range append([]string{path[len(path)-1], name}, worker.Hosts...) {
		if i, ok := r.tree.SwitchOf(host); ok {
			return r.tree.Switch(i).Name, nil
		}
	}
	for _, above := range slices.Backward(path[:len(path)-1]) {
		if _, ok := r.tree.Index(above); ok {
			return above, nil
		}
	}
	if r.tree.Len() == 1 {
		return r.tree.Switch(0).Name, nil
	}
	return "", fmt.Errorf("no switch of the coordinator's tree lists the host %q: pass --switch", cmp.Or(worker.Hosts...))
}

// graft adds a switch. Those added are kept in the order of their names, so that
// the order of sums does not depend on which proxy joined first.
func (r *roster) graft(s topology.Switch) error {
	if i, ok := r.tree.Index(s.Name); ok {
		if known := r.tree.Switch(i); known.Parent != s.Parent {
			return fmt.Errorf("the coordinator's tree has switch %q below %q, not below %q", s.Name, known.Parent, s.Parent)
		}
		if _, ok := r.declared.Index(s.Name); ok {
			return nil
		}
	}
	added := maps.Clone(r.added)
	added[s.Name] = s
	switches := r.declared.Switches()
	for _, name := range slices.SortedFunc(maps.Keys(added), listing.Compare) {
		switches = append(switches, added[name])
	}
	tree, err := topology.New(switches)
	if err != nil {
		return err
	}
	r.tree, r.added, r.placed = tree, added, nil
	return nil
}
