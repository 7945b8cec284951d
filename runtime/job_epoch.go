package runtime

import (
	"cmp"
	"fmt"
	"reflect"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// The window is as large as these allow, and at least two chunks.
const (
	windowBytes  = 4 << 20  // unanswered, from each rank
	memberBytes  = 32 << 20 // of one job, on the member with the most inputs
	windowChunks = 1024
)

const maxEvents = 100

// An epoch is one plan's time in force. It starts in two steps: every member takes
// its route and connects to its parent, and only then does any of them send.
type epoch struct {
	number  int
	layout  protocol.Layout
	orders  map[*peer]control.Route
	toChild func(child int, f frame.Frame)

	unready map[*peer]bool
	due     frame.Position // the first answer that some rank lacks
	waiters []func()       // for the start
}

func (e *epoch) afterStart(do func()) {
	if len(e.unready) == 0 {
		do()
	} else {
		e.waiters = append(e.waiters, do)
	}
}

// replan places the aggregators anew, and starts an epoch unless all would stay as it is.
// Why goes into the log and the report.
func (j *Job) replan(why string) {
	j.wish = ""
	if !j.active() {
		return
	}
	j.c.mu.Lock()
	s := j.survey()
	var err error
	if len(s.seats) > 0 {
		err = j.place(s)
	}
	j.c.mu.Unlock()
	if err != nil {
		j.fail(err)
	}
	if err != nil || len(s.seats) == 0 {
		return
	}

	layout := s.lay(j.plan)
	if reflect.DeepEqual(layout, j.epoch.layout) {
		return
	}
	j.announce()
	j.begin(s, layout)
	if why != "" {
		j.note(fmt.Sprintf("%s; the aggregators are now %s", why, cmp.Or(join(abridge(j.plan.Aggregators)), "none")))
	}
}

// resend is replan for when what was in flight is gone, so that even the same routes need a new epoch.
func (j *Job) resend(why string) {
	j.epoch.layout = protocol.Layout{}
	j.replan(why)
}

// begin sends out the routes of the next epoch.
func (j *Job) begin(s survey, layout protocol.Layout) {
	e := &j.epoch
	e.number++
	e.layout, e.due = layout, j.destination.Next()
	e.orders, e.unready = map[*peer]control.Route{}, map[*peer]bool{}
	window := max(2, min(windowChunks, min(windowBytes, memberBytes/layout.FanIn)/j.spec.ChunkSize))
	stamp := func(r protocol.Route) *protocol.Route {
		r.Job, r.Epoch, r.Window, r.Resume = j.id, e.number, window, j.destination.Next()
		return &r
	}
	j.destination.Route(stamp(*layout.Destination))
	e.toChild = j.c.children.sender(layout.Destination)

	peers := j.peers(s)
	routes := map[*peer]*protocol.Route{}
	for id, route := range layout.Members {
		message := control.Route{Route: *stamp(*route), Shape: j.c.shape}
		if route.Parent != "" {
			message.Addr = linkAddr(peers[route.Parent].Member)
		}
		for _, i := range route.Crosses {
			message.Hops = append(message.Hops, link.Hop{Switch: s.Tree.Switch(i).Name, Rate: s.Tree.Switch(i).Rate})
		}
		peers[id].send(message)
		routes[peers[id]], e.orders[peers[id]], e.unready[peers[id]] = route, message, true
	}
	for p := range j.routes {
		if routes[p] == nil {
			j.release(p, control.End{Job: j.id})
		}
	}
	j.c.mu.Lock()
	j.routes = routes
	j.c.mu.Unlock()
}

// peers returns all that a layout may name, by their ID in it.
func (j *Job) peers(s survey) map[string]*peer {
	peers := map[string]*peer{}
	for _, seat := range j.seats {
		peers[seat.worker.admission] = seat.worker
	}
	for _, proxy := range s.proxies {
		if proxy != nil {
			peers[proxy.admission] = proxy
		}
	}
	return peers
}

// ready starts the epoch once the last member has taken its route.
func (j *Job) ready(p *peer, m control.Ready) {
	e := &j.epoch
	if !j.active() || m.Epoch != e.number || !e.unready[p] {
		return
	}
	if m.Due != nil && m.Due.Before(e.due) {
		e.due = *m.Due
	}
	if delete(e.unready, p); len(e.unready) > 0 {
		return
	}
	j.destination.Replay(e.due, e.toChild)
	for p := range j.routes {
		if p.Role == cluster.Worker {
			p.send(control.Start{Job: j.id, Epoch: e.number})
		}
	}
	for _, do := range e.waiters {
		do()
	}
	e.waiters = nil
}

func (j *Job) note(text string) {
	j.log.Warn("planned again", "reason", text, "epoch", j.epoch.number)
	j.c.mu.Lock()
	defer j.c.mu.Unlock()
	j.events = append(j.events[max(0, len(j.events)+1-maxEvents):], Event{time.Since(j.started).Seconds(), text})
}
