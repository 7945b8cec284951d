package protocol

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tributary/tributary/runtime/internal/route"
)

const (
	// A member is left out for at least firstQuarantine, and twice as long each further time.
	firstQuarantine, longestQuarantine = 2 * time.Second, 5 * time.Minute
	// A worker that cannot keep a link to the coordinator is lost on this many failures in one round.
	maxFailures = 3
)

// A quarantine is a job's memory, by member, of the links that broke though the coordinator
// still hears both ends. A member that is in it neither merges nor forwards for others.
type quarantine map[int]*suspect

type suspect struct {
	failures int
	round    int // of the first of them

	inForce  bool
	reporter int          // who could not reach its parent
	parent   route.Parent // that one
	nextTry  time.Duration
}

func (q quarantine) members() map[int]bool {
	members := map[int]bool{}
	for id, s := range q {
		members[id] = s.inForce
	}
	return members
}

// linkBroken goes around the parent that a member cannot reach. If that is the
// coordinator it goes around the member, and a worker just tries again.
func (j *Job) linkBroken(from int, m Broken) {
	own := j.route(from)
	if own == nil || j.epoch.lost[m.Parent] {
		return
	}
	// A report from an earlier epoch stands if the link is still needed: it spares a wait for the next.
	i := slices.IndexFunc(own.Parents, func(p route.Parent) bool { return p.ID == m.Parent })
	if i < 0 || m.Parent == route.Coordinator && m.Epoch != j.epoch.number {
		return
	}
	id, parent := m.Parent, "the coordinator"
	if id == route.Coordinator {
		id = from
	} else {
		parent = j.cfg.Name(id)
	}
	alone := id == from && len(own.Ranks) > 0 // there is no way around a worker
	s := j.quarantine[id]
	if s == nil || alone && s.round != j.Rounds() {
		s = &suspect{round: j.Rounds()}
		j.quarantine[id] = s
	}
	if s.inForce && j.stale { // another of its children has said so
		return
	}

	j.halt(fmt.Sprintf("%s lost its link to %s (%s)", j.cfg.Name(from), parent, m.Reason))
	s.inForce, s.reporter, s.parent = true, from, own.Parents[i]
	s.nextTry = j.now + min(firstQuarantine<<min(s.failures, 10), longestQuarantine)
	if s.failures++; alone && s.failures >= maxFailures {
		j.memberLost(from, fmt.Sprintf("it cannot keep a link to the coordinator (%s)", m.Reason))
	}
}

// tryQuarantined has broken links dialled outside the plan. A plan that tried one would halt the job while it failed.
func (j *Job) tryQuarantined() {
	for _, id := range slices.Sorted(maps.Keys(j.quarantine)) {
		switch s := j.quarantine[id]; {
		case !s.inForce || j.now < s.nextTry:
		case j.route(s.reporter) == nil && s.reporter != id:
			s.inForce = false
			j.doubt(j.cfg.Name(id) + " gets another try")
		default:
			j.send(s.reporter, Try{s.parent})
			s.nextTry = j.now + firstQuarantine
		}
	}
}

func (j *Job) linkMended(from int, m Mended) {
	id := m.Parent
	if id == route.Coordinator {
		id = from
	}
	if s := j.quarantine[id]; s != nil && s.inForce && s.reporter == from {
		s.inForce = false
		j.doubt(fmt.Sprintf("the link of %s works again", j.cfg.Name(id)))
	}
}
