package runtime

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/link"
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
	admission string // its ID in routes
	hello     control.Hello
	conn      *link.Conn

	// These are guarded by the coordinator's mutex.
	gone   error // nil while it is alive
	goneAt time.Time
}

func (p *peer) String() string   { return string(p.Role) + " " + p.Name }
func (p *peer) send(message any) { control.Send(p.conn, message) }

// A roster is the tree, and the members that have been admitted to it.
type roster struct {
	tree       *topology.Tree
	declared   *topology.Tree             // the same without what proxies have added
	added      map[string]topology.Switch // by name
	peers      map[peerName]*peer         // the latest of each name
	dead       []*peer                    // oldest first
	admissions int
}

type peerName struct {
	role cluster.Role
	name string
}

func newRoster(tree *topology.Tree) roster {
	return roster{tree: tree, declared: tree, added: map[string]topology.Switch{}, peers: map[peerName]*peer{}}
}

// live returns nil unless such a member is alive.
func (r *roster) live(role cluster.Role, name string) *peer {
	if p := r.peers[peerName{role, name}]; p != nil && p.gone == nil {
		return p
	}
	return nil
}

func (r *roster) count(role cluster.Role) (n int) {
	for _, p := range r.peers {
		if p.Role == role && p.gone == nil {
			n++
		}
	}
	return n
}

// sorted returns the members of a role, dead or alive, by switch and then by name.
func (r *roster) sorted(role cluster.Role) []*peer {
	peers := slices.DeleteFunc(slices.Collect(maps.Values(r.peers)), func(p *peer) bool { return p.Role != role })
	slices.SortFunc(peers, func(a, b *peer) int {
		return cmp.Or(cmp.Compare(r.switchOf(a), r.switchOf(b)), compareNames(a.Name, b.Name))
	})
	return peers
}

// compareNames puts w9 before w10.
func compareNames(a, b string) int {
	const digits = "0123456789"
	return cmp.Or(
		strings.Compare(strings.TrimRight(a, digits), strings.TrimRight(b, digits)),
		cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}

func (r *roster) switchOf(p *peer) int {
	i, _ := r.tree.Index(p.Switch) // no switch ever leaves the tree
	return i
}

func (r *roster) add(p *peer) {
	r.admissions++
	p.admission = fmt.Sprint(p.ID, "/", r.admissions)
	name := peerName{p.Role, p.Name}
	r.dead = slices.DeleteFunc(r.dead, func(dead *peer) bool { return dead == r.peers[name] })
	r.peers[name] = p
}

func (r *roster) bury(p *peer, why error) {
	p.gone, p.goneAt = why, time.Now()
	r.dead = append(r.dead, p)
}

func (r *roster) forget() {
	for len(r.dead) > maxDead || len(r.dead) > 0 && time.Since(r.dead[0].goneAt) > rememberDead {
		delete(r.peers, peerName{r.dead[0].Role, r.dead[0].Name})
		r.dead[0], r.dead = nil, r.dead[1:]
	}
}

// hang sets the switch of a member that asks for admission.
func (r *roster) hang(p *peer) (err error) {
	switch {
	case p.Role == cluster.Worker && p.Switch == "":
		p.Switch, err = r.findSwitch(p.hello)
		return err
	case p.Role == cluster.Proxy:
		if p.Switch = p.Name; p.hello.Parent != "" {
			return r.graft(topology.Switch{Name: p.Name, Parent: p.hello.Parent, Rate: cmp.Or(p.hello.Rate, 1), Capacity: topology.Unlimited})
		}
	}
	if _, ok := r.tree.Index(p.Switch); !ok {
		return fmt.Errorf("the coordinator's tree has no switch %q: name one that it has, or add it with a proxy's --parent", p.Switch)
	}
	return nil
}

func (r *roster) findSwitch(worker control.Hello) (string, error) {
	// Slurm gives the switches from the top down, and then its own name for the host.
	path := strings.Split(worker.SlurmPath, ".")
	for _, host := range append([]string{path[len(path)-1]}, worker.Hosts...) {
		if i, ok := r.tree.SwitchOf(host); ok {
			return r.tree.Switch(i).Name, nil
		}
	}
	for _, name := range slices.Backward(path[:len(path)-1]) {
		if _, ok := r.tree.Index(name); ok {
			return name, nil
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
	for _, name := range slices.SortedFunc(maps.Keys(added), compareNames) {
		switches = append(switches, added[name])
	}
	tree, err := topology.New(switches)
	if err != nil {
		return err
	}
	r.tree, r.added = tree, added
	return nil
}
