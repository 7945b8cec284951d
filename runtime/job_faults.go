package runtime

import (
	"fmt"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

const (
	// A proxy with a broken link is left out for firstShun, and twice as long each further time.
	firstShun, longestShun = 2 * time.Second, 5 * time.Minute
	// A worker that cannot keep even a link to the coordinator is lost on this many failures in a row.
	maxStrikes = 3
)

// A shunning is a job's memory of a member whose link broke though the coordinator still hears it.
type shunning struct {
	strikes int
	until   time.Time // zero once it has been lifted
	round   int       // of the last strike
}

func (s *shunning) inForce() bool { return s != nil && !s.until.IsZero() }

func (j *Job) memberJoined(p *peer) {
	switch {
	case !j.active() || p.conn.Err() != nil:
	case p.Role == cluster.Proxy:
		j.wish = fmt.Sprintf("%v joined", p)
	default:
		j.offer(p)
	}
}

func (j *Job) memberLost(p *peer, why error) {
	delete(j.owed, p)
	delete(j.shunned, p)
	for rank := range j.seats {
		if j.seatOf(p, rank) != nil {
			j.lose(rank, why.Error())
		}
	}
	// A worker whose ranks have finished may go, unless the epoch is waiting for it.
	if j.routes[p] != nil && (p.Role == cluster.Proxy || j.epoch.unready[p]) {
		j.replan(fmt.Sprintf("%v was lost: %v", p, why))
	}
}

// linkBroken goes around the parent that a member cannot reach. If that is the
// coordinator it goes around the member, and a worker just tries again.
func (j *Job) linkBroken(p *peer, m control.Broken) {
	route := j.routes[p]
	if !j.active() || m.Epoch != j.epoch.number || route == nil {
		return
	}
	suspect, parent := p, "the coordinator"
	for other := range j.routes {
		if other.admission == route.Parent {
			suspect, parent = other, other.String()
		}
	}
	s := j.shunned[suspect]
	if s == nil || suspect.Role == cluster.Worker && s.round != j.rounds {
		s = &shunning{round: j.rounds}
		j.shunned[suspect] = s
	}
	s.until = time.Now().Add(min(firstShun<<min(s.strikes, 10), longestShun))
	s.strikes++

	if suspect.Role == cluster.Worker && s.strikes >= maxStrikes {
		j.memberLost(p, fmt.Errorf("it cannot keep a link to the coordinator (%s)", m.Reason))
	}
	j.epoch.layout = protocol.Layout{} // what was in flight is gone, so even the same routes need a new epoch
	j.replan(fmt.Sprintf("%v lost its link to %s (%s)", p, parent, m.Reason))
}

// tick is called every meter.Interval.
func (j *Job) tick() {
	if !j.active() {
		return
	}
	for p, s := range j.shunned {
		if s.inForce() && time.Now().After(s.until) {
			if s.until = (time.Time{}); p.Role == cluster.Proxy {
				j.wish = fmt.Sprintf("%v gets another try", p)
			}
		}
	}
	started := 0
	j.c.mu.Lock()
	for _, s := range j.seats {
		if s.active() {
			started = max(started, s.activity.Rounds)
		}
	}
	j.c.mu.Unlock()
	j.loseLeavers(started)

	// A wish is granted when a round ends, or while none is under way.
	if j.wish != "" && j.destination.Next().Chunk == 0 && time.Since(j.roundEnded) > meter.Interval {
		j.replan(j.wish)
	}
}
