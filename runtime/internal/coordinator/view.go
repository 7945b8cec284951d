package coordinator

import (
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/route"
)

// A View is a cluster at one moment.
type View struct {
	*route.Network
	Roster   []MemberView // the coordinator, proxies, then workers
	Links    map[meter.Way]meter.Total
	Ways     map[meter.Way]WayView
	Slow     map[route.Link]float64 // the measured rates of those that are
	Jobs     []JobView
	Outcomes Outcomes
}

// A MemberView is a member, dead or alive.
type MemberView struct {
	cluster.Member
	ID   int   // in the view's network
	Gone error // nil while it is alive

	Unreachable string
}

// A JobView is a job at one moment.
type JobView struct {
	State
	ID       int
	Name     string
	By       Client
	Strategy string
	Started  time.Time
	Layout   *route.Layout // nil before the first plan
	Links    map[meter.Way]meter.Total
	Chunks   int64         // that each rank has sent in the latest epoch that has run
	OwnBytes map[int]int64 // by worker: of its ranks' chunks and requests, before compression
}

// View returns the cluster's members, links and jobs.
func (c *Coordinator) View() View {
	c.mu.Lock()
	defer c.mu.Unlock()
	v := View{Network: c.network(nil), Roster: []MemberView{{Member: c.roster.self.Member}}, Links: c.traffic.ledger.Totals(link.Clock())}
	for _, p := range append(c.roster.sorted(cluster.Proxy), c.roster.sorted(cluster.Worker)...) {
		v.Roster = append(v.Roster, MemberView{p.Member, p.id, p.gone, p.unreachable})
	}
	v.Outcomes, v.Ways, v.Slow = c.outcomes, c.wayViews(), c.traffic.slow
	for _, j := range c.jobs {
		v.Jobs = append(v.Jobs, j.view())
	}
	return v
}

// View returns the job's state, plan and links.
func (j *Job) View() JobView {
	j.c.mu.Lock()
	defer j.c.mu.Unlock()
	return j.view()
}

// view and layout are called with the coordinator's mutex held.
func (j *Job) view() JobView {
	state, own := j.State(), map[int]int64{}
	for at, bytes := range j.made {
		own[at.worker] += bytes
	}
	return JobView{
		State: state, ID: j.id, Name: j.name, By: j.by, Strategy: j.options.Strategy, Started: j.started,
		Layout: j.layout(state.Ended), Links: j.ledger.Totals(link.Clock()), Chunks: j.ledger.Chunks, OwnBytes: own,
	}
}

// layout returns the latest, or else the latest under which a rank has sent anything.
func (j *Job) layout(thatRan bool) *route.Layout {
	j.mu.Lock()
	defer j.mu.Unlock()
	if ran := j.layouts[j.ledger.Epoch]; thatRan && ran != nil {
		return ran
	}
	return j.layouts[j.epoch]
}
