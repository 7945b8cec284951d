package runtime

import (
	"fmt"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
)

const (
	// A proxy with a broken link is left out for at least firstShun, and twice as long each further time.
	firstShun, longestShun = 2 * time.Second, 5 * time.Minute
	// A worker that cannot keep even a link to the coordinator is lost on this many failures in a row.
	maxStrikes = 3
)

// A shunning is a job's memory of a member whose link broke though the coordinator still hears it.
type shunning struct {
	strikes int
	round   int // of the last strike

	witness *peer         // who could not reach its parent; nil once the shunning is lifted
	route   control.Route // that the witness had
	nextTry time.Time
}

func (s *shunning) inForce() bool { return s != nil && s.witness != nil }

// linkBroken goes around the parent that a member cannot reach. If that is the
// coordinator it goes around the member, and a worker just tries again.
func (j *Job) linkBroken(p *peer, m control.Broken) {
	route, ok := j.epoch.orders[p]
	if !j.active() || m.Epoch != j.epoch.number || !ok {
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
	if suspect.Role == cluster.Proxy {
		s.witness, s.route, s.nextTry = p, route, time.Now().Add(min(firstShun<<min(s.strikes, 10), longestShun))
	}
	if s.strikes++; suspect.Role == cluster.Worker && s.strikes >= maxStrikes {
		j.memberLost(p, fmt.Errorf("it cannot keep a link to the coordinator (%s)", m.Reason))
	}
	j.resend(fmt.Sprintf("%v lost its link to %s (%s)", p, parent, m.Reason))
}

// tryShunned has broken links tried on the side. A plan that tried one would halt the job while it failed.
func (j *Job) tryShunned() {
	for proxy, s := range j.shunned {
		switch {
		case !s.inForce() || time.Now().Before(s.nextTry):
		case j.routes[s.witness] == nil && s.witness != proxy:
			s.witness, j.wish = nil, fmt.Sprintf("%v gets another try", proxy)
		default:
			s.witness.send(control.Try{Route: s.route})
			s.nextTry = time.Now().Add(firstShun)
		}
	}
}

func (j *Job) linkMended(p *peer, m control.Mended) {
	for proxy, s := range j.shunned {
		if s.witness == p && s.route.Epoch == m.Epoch {
			s.witness, j.wish = nil, fmt.Sprintf("the link of %v works again", proxy)
		}
	}
}
