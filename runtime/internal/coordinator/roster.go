package coordinator

import (
	"slices"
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
	asked string // the Switch that it came with; the coordinator's mutex guards the one that it has got

	// These are guarded by the coordinator's mutex.
	gone     error // nil while it is alive
	goneAt   time.Time
	requests map[int]joinRequest // those that wait in a forming group, by their numbers

	unreachable string // why it cannot be dialled
	redialling  bool   // whether a goroutine is trying to
	cutFrom     *peer  // a member that has failed to dial it, and goes on trying
	cutTries    int    // how often
	leaving     bool   // it is to get no new ranks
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
	self         *peer
	*treeVersion // the one in force

	peers  map[peerName]*peer   // the latest of each name
	byID   map[int]*peer        // those that are alive
	count  map[cluster.Role]int // of those
	dead   []*peer              // oldest first
	lastID int
	placed map[*treeVersion]map[int]*route.Member // what membersIn returns; nil after any change
}

type peerName struct {
	role cluster.Role
	name string
}

func newRoster(tree *topology.Tree, self cluster.Member) roster {
	return roster{
		self:        &peer{Member: self, hello: control.Hello{Machine: control.Machine()}},
		treeVersion: newTreeVersion(tree),
		peers:       map[peerName]*peer{}, byID: map[int]*peer{}, count: map[cluster.Role]int{},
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
			i, _ := r.tree.Index(p.Switch) // that of a dead one may have left the tree
			bySwitch[i] = append(bySwitch[i], p)
		}
	}
	for _, peers := range bySwitch {
		slices.SortFunc(peers, func(a, b *peer) int { return listing.Compare(a.Name, b.Name) })
	}
	return slices.Concat(bySwitch...)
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
func (r *roster) assignSwitch(p *peer) error {
	name, err := r.switchFor(p, p.Switch)
	if r.placed = nil; err == nil {
		p.asked, p.Switch = p.Switch, name
	}
	return err
}
