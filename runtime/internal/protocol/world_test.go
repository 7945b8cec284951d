package protocol

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/topology"
)

// A world is a whole cluster without sockets or time. Everything in flight waits
// in a pipe, and a seeded schedule picks the pipe that moves next.
//
// A rank's chunk is its own number as text, and merging writes "(0+1)". A result
// thus shows who went into it, how often, and in what shape.
type world struct {
	*rand.Rand
	elastic     bool
	checksEpoch bool // if not, every frame passes for one of its receiver's epoch
	chunks      []int
	err         error

	tree    *topology.Tree
	proxies []string // the coordinator's view, by switch
	ranks   []*simRank
	relays  map[string]*simProxy
	pipes   []*pipe
	births  int

	destination *Destination
	route       *Route
	unready     map[string]bool
	due         frame.Position
	commits     map[frame.Position][]string
}

// A pipe is one direction of a connection. It keeps order until it breaks.
type pipe struct {
	from, to string
	queue    []func()
	broken   bool
	speed    int
}

type simProxy struct {
	*Relay
	route *Route
}

type simRank struct {
	Seat
	Sender
	route   *Route
	lost    bool // as far as the coordinator knows; the rank may well go on
	first   int  // round
	started int
	data    map[frame.Position]string // answers, which overwrite the input
}

const (
	destination = ""
	coordinator = "coordinator" // its end of control connections
)

func brackets(string) (agg.Merger, error) {
	return agg.MergeFunc(func(dst []byte, parts [][]byte) ([]byte, error) {
		return fmt.Appendf(dst, "(%s)", bytes.Join(parts, []byte("+"))), nil
	}), nil
}

func newWorld(seed uint64, checksEpoch bool) *world {
	w := &world{
		Rand: rand.New(rand.NewPCG(seed, 0)), checksEpoch: checksEpoch, elastic: seed%2 == 1,
		relays: map[string]*simProxy{}, destination: NewDestination(brackets), commits: map[frame.Position][]string{},
	}
	for range 1 + w.IntN(4) {
		w.chunks = append(w.chunks, 1+w.IntN(5))
	}
	switches := []topology.Switch{{Name: "0", Rate: 1}}
	for i := range w.IntN(7) {
		switches = append(switches, topology.Switch{Name: fmt.Sprint(i + 1), Parent: fmt.Sprint(w.IntN(i + 1)), Rate: 1})
	}
	w.tree, w.err = topology.New(switches)
	for range switches {
		w.proxies = append(w.proxies, w.newID())
	}
	for rank := range 2 + w.IntN(5) {
		w.ranks = append(w.ranks, w.newRank(rank))
	}
	w.replan()
	return w
}

func (w *world) newID() string {
	w.births++
	return fmt.Sprint("m", w.births)
}

func (w *world) newRank(rank int) *simRank {
	round := w.destination.Next().Round
	return &simRank{Seat: Seat{rank, w.IntN(w.tree.Len()), w.newID()}, first: round, started: round, data: map[frame.Position]string{}}
}

func (w *world) failf(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(format, args...)
	}
}

func (w *world) send(from, to string, arrive func()) {
	i := slices.IndexFunc(w.pipes, func(p *pipe) bool { return p.from == from && p.to == to })
	if i < 0 {
		i, w.pipes = len(w.pipes), append(w.pipes, &pipe{from: from, to: to, speed: 1 << w.IntN(6)})
	}
	if p := w.pipes[i]; !p.broken {
		p.queue = append(p.queue, arrive)
	}
}

// step moves one thing through one pipe, and reports false if all are empty.
func (w *world) step() bool {
	var chosen *pipe
	total := 0
	for _, p := range w.pipes {
		if len(p.queue) > 0 {
			if total += p.speed; w.IntN(total) < p.speed {
				chosen = p
			}
		}
	}
	if chosen == nil {
		return false
	}
	arrive := chosen.queue[0]
	chosen.queue = chosen.queue[1:]
	arrive()
	return true
}

func (w *world) seats() (seats []Seat) {
	for _, r := range w.ranks {
		if !r.lost {
			seats = append(seats, r.Seat)
		}
	}
	return seats
}

// replan does what the coordinator does, with any aggregators and any window.
func (w *world) replan() {
	blue := make([]bool, w.tree.Len())
	for i := range blue {
		blue[i] = w.IntN(2) == 0
	}
	layout := Lay(w.tree, w.proxies, blue, w.seats())
	stamp := Route{Epoch: 1, Window: 1 + w.IntN(6), Resume: w.destination.Next()}
	if w.route != nil {
		stamp.Epoch = w.route.Epoch + 1
	}
	w.route, w.unready, w.due = layout.Destination, map[string]bool{}, stamp.Resume
	w.route.Epoch, w.route.Window, w.route.Resume = stamp.Epoch, stamp.Window, stamp.Resume
	w.destination.Route(w.route)
	for i := range w.births { // in a fixed order, as a map's would spoil the seed
		id := fmt.Sprint("m", i+1)
		if route := layout.Members[id]; route != nil {
			route.Epoch, route.Window, route.Resume = stamp.Epoch, stamp.Window, stamp.Resume
			w.unready[id] = true
			rank := w.rank(id)
			w.send(coordinator, id, func() { w.takeRoute(id, rank, route) })
		}
	}
}

func (w *world) rank(id string) *simRank {
	if i := slices.IndexFunc(w.ranks, func(r *simRank) bool { return r.Worker == id }); i >= 0 {
		return w.ranks[i]
	}
	return nil
}

func (w *world) takeRoute(id string, r *simRank, route *Route) {
	due := route.Resume
	if r == nil {
		w.relays[id] = &simProxy{NewRelay(route, brackets), route}
	} else {
		r.route = route
		r.Route(route)
		due = r.Due()
		w.think(r)
	}
	w.send(id, coordinator, func() {
		if route.Epoch != w.route.Epoch {
			return
		}
		if due.Before(w.due) {
			w.due = due
		}
		if delete(w.unready, id); len(w.unready) == 0 {
			w.start()
		}
	})
}

func (w *world) start() {
	epoch := w.route.Epoch
	w.destination.Replay(w.due, w.toChildren(destination, w.route))
	for _, r := range w.ranks {
		if !r.lost {
			w.send(coordinator, r.Worker, func() {
				r.Start(epoch)
				w.pump(r)
			})
		}
	}
}

// think makes a rank start its next call some time later, however many are in flight.
func (w *world) think(r *simRank) {
	w.send(r.Worker, r.Worker, func() {
		if r.started < len(w.chunks) {
			r.Push(w.chunks[r.started])
			r.started++
			w.pump(r)
			w.think(r)
		}
	})
}

func (w *world) pump(r *simRank) {
	for f, ok := r.Next(); ok; f, ok = r.Next() {
		f.Origin, f.To, f.Body = r.Rank, frame.Everyone, fmt.Append(nil, r.Rank)
		if answer, ok := r.data[f.Position]; ok && !w.elastic {
			f.Body = []byte(answer) // as an allreduce in place would
		}
		w.up(r.Worker, r.route.Parent, f)
	}
}

func (w *world) restamp(f *frame.Frame, receiver *Route) {
	if !w.checksEpoch {
		f.Epoch = receiver.Epoch
	}
}

func (w *world) up(from, to string, f frame.Frame) {
	w.send(from, to, func() {
		if to == destination {
			w.commit(f)
			return
		}
		p := w.relays[to]
		if p == nil {
			w.failf("proxy %s was sent a chunk before its route", to)
			return
		}
		w.restamp(&f, p.route)
		out, send, err := p.Up(f)
		if err != nil {
			w.failf("proxy %s: %w", to, err)
		}
		if send {
			w.up(to, p.route.Parent, out)
		}
	})
}

func (w *world) commit(f frame.Frame) {
	w.restamp(&f, w.route)
	merged, complete, err := w.destination.Receive(f)
	if err != nil {
		w.failf("destination: %w", err)
	}
	if !complete {
		return
	}
	if want := w.shape(w.tree.Root()); string(merged.Body) != want || merged.Covers != len(w.seats()) {
		w.failf("committed %s of %d workers at %v, want %s", merged.Body, merged.Covers, merged.Position, want)
	}
	w.commits[merged.Position] = append(w.commits[merged.Position], string(merged.Body))
	w.destination.Answer(merged, w.toChildren(destination, w.route))
}

// shape is the right result for a subtree, worked out without any recipe.
func (w *world) shape(v int) string {
	var parts [][]byte
	for _, seat := range w.seats() {
		if seat.Switch == v {
			parts = append(parts, fmt.Append(nil, seat.Rank))
		}
	}
	for _, child := range w.tree.Children(v) {
		if below := w.shape(child); below != "" {
			parts = append(parts, []byte(below))
		}
	}
	if len(parts) > 1 {
		return "(" + string(bytes.Join(parts, []byte("+"))) + ")"
	}
	return string(bytes.Join(parts, nil))
}

func (w *world) toChildren(from string, route *Route) func(int, frame.Frame) {
	return func(child int, f frame.Frame) {
		to := route.Children[child].Member
		r := w.rank(to)
		w.send(from, to, func() {
			if p := w.relays[to]; p != nil {
				w.restamp(&f, p.route)
				p.Down(f, w.toChildren(to, p.route))
			} else if r != nil && r.route != nil {
				w.takeAnswer(r, f)
			}
		})
	}
}

func (w *world) takeAnswer(r *simRank, f frame.Frame) {
	defer f.Release()
	w.restamp(&f, r.route)
	if r.Accept(&f) {
		r.data[f.Position] = string(f.Body)
		w.pump(r)
	}
}
