package protocol

import (
	"errors"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/route"
)

// An epoch is one layout's time in force. It starts in two steps: every member takes
// its route and connects to its parents, and only then does any rank send.
type epoch struct {
	number int // one more than the last; a frame counts only in the epoch that it names
	layout *route.Layout
	// unready holds the members that have not said Ready. The epoch starts as it becomes empty.
	unready map[int]bool
	// due is where the ranks of the others stand. They stay there until the epoch starts.
	due        []frame.Position
	roundTrips route.RoundTrips // as they have told them
	// lost holds those of its members that have gone. None of them is in quarantine.
	lost map[int]bool
}

// Stale reports whether the job needs [Job.Replan]. Failures tend to come together, so the
// driver may wait a moment for more.
//
// It never does while a rank has left that the others may go on without. They have all that they
// have asked for, and a further call makes that rank a lost one.
func (j *Job) Stale() bool { return (j.stale || j.due) && !j.Over() && !j.ranks.has(left) }

// Settled reports whether an epoch has started, and none is due.
func (j *Job) Settled() bool { return j.ranks.has(left) || !j.Stale() && len(j.epoch.unready) == 0 }

// Epoch returns the number and the layout of the latest. Before the first, they are 0 and nil.
func (j *Job) Epoch() (int, *route.Layout) { return j.epoch.number, j.epoch.layout }

// Replan plans again, and prepares an epoch unless all would stay as it is. If it does, it also
// returns the reasons that a user should know of.
func (j *Job) Replan() (out []Message, reasons []string) {
	j.out = j.out[:0]
	if !j.ranks.has(working) { // there is nobody left to wait for
		j.ranks.change(waitingToJoin, joining)
	}
	layout, err := j.cfg.Plan(route.Request{
		Options: j.cfg.Options, Size: len(j.ranks.all), Ranks: j.ranks.placed(), Quarantined: j.quarantine.members(),
		Roots: j.roots, Sizes: j.sizes, Distances: j.distances, Previous: j.epoch.layout,
	})
	switch {
	case errors.Is(err, route.ErrGone): // the news of it is on its way
		return nil, nil
	case err != nil:
		j.fail(err)
		return nil, nil
	case !j.stale && reflect.DeepEqual(layout.Routes, j.epoch.layout.Routes):
		j.epoch.layout = layout
	default:
		j.prepare(layout)
		reasons = j.reasons
	}
	j.stale, j.doubted, j.due, j.reasons = false, false, false, nil
	return j.out, reasons
}

func (j *Job) prepare(layout *route.Layout) {
	for _, id := range j.members() {
		if layout.Routes[id] == nil {
			j.send(id, End{})
		}
	}
	j.epoch = epoch{number: j.epoch.number + 1, layout: layout, unready: map[int]bool{}, roundTrips: route.RoundTrips{}, lost: map[int]bool{}}
	for _, id := range j.members() {
		j.epoch.unready[id] = true
		j.send(id, Prepare{j.epoch.number, layout.Routes[id]})
	}
	j.merger = nil
	j.destination.dropEarly(frame.Position{Round: math.MaxInt})
}

// members returns those of the latest epoch, but for the coordinator.
func (j *Job) members() []int {
	if j.epoch.layout == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(j.epoch.layout.Routes)), func(id int) bool { return id == route.Coordinator })
}

// route returns nil unless the member is in the latest epoch.
func (j *Job) route(member int) *route.Route {
	if j.epoch.layout == nil {
		return nil
	}
	return j.epoch.layout.Routes[member]
}

func (j *Job) tellWorkers(body any) {
	for _, id := range j.members() {
		if len(j.route(id).Ranks) > 0 {
			j.send(id, body)
		}
	}
}

func (j *Job) ready(from int, m Ready) {
	e := &j.epoch
	if j.stale || m.Epoch != e.number || !e.unready[from] {
		return
	}
	e.due = append(e.due, m.Due...)
	if len(m.RoundTrips) > 0 {
		e.roundTrips[from] = m.RoundTrips
	}
	if delete(e.unready, from); len(e.unready) == 0 {
		j.start()
	}
}

// start resumes the job from the rank that is furthest behind.
func (j *Job) start() {
	due := j.epoch.due
	if j.cfg.App || len(due) == 0 {
		due = append(due, frame.Later(j.destination.next, frame.Position{Round: j.ranks.done}))
	}
	start := Start{Epoch: j.epoch.number, Resume: slices.MinFunc(due, frame.Position.Compare)}
	round := slices.MaxFunc(due, frame.Position.Compare).Round

	// A newcomer cannot take part in rounds that are over for some. The others finish those without it.
	if j.ranks.has(joining) && start.Resume.Round < round {
		j.ranks.change(joining, waitingToJoin)
		j.halt("")
		return
	}
	if j.ranks.has(waitingToJoin) {
		start.Until = &round
		j.await(round)
	}
	// Rounds that some rank has completed stand, and are replayed to the others.
	if j.restart {
		j.restart, start.Restart = false, &round
		start.Resume = frame.Earlier(start.Resume, frame.Position{Round: round})
		j.destination.restart()
	}
	j.assign(round)
	if own := j.route(route.Coordinator); own != nil {
		j.merger = NewMerger(j.epoch.number, own, j.cfg.Ops)
	}
	start.RoundTrip = j.epoch.layout.RoundTrip(j.epoch.roundTrips)
	j.tellWorkers(start)
	if j.distances.Learn(j.epoch.layout, j.epoch.roundTrips) {
		j.doubted, j.due = true, true
	}
}

// Dismiss returns the messages that end the job on all its members, with the reason if it has failed.
func (j *Job) Dismiss(err error) []Message {
	var end End
	if j.out = j.out[:0]; err != nil {
		end.Error = err.Error()
		j.fail(err)
	}
	for _, id := range j.members() {
		j.send(id, end)
	}
	return j.out
}
