package protocol_test

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
	"github.com/tributary/tributary/topology"
)

// A world is one job on a made-up cluster. It stands in for the drivers: it moves what the
// real machines send through pipes, one thing at a time, in an order that a seed decides.
type world struct {
	*rand.Rand
	err error

	tree    *topology.Tree
	live    map[int]*route.Member // as the coordinator knows them
	members []*member             // by ID; all that there have been
	ranks   []*rank               // all that there have been
	current []*rank               // by index
	rounds  []round
	options route.Options
	window  route.Window
	elastic bool
	job     *protocol.Job
	now     time.Duration

	rankZeroLost bool

	pipes   []*pipe
	control map[[2]int]*pipe
	commits map[frame.Position]int
	counts  *counts
}

// counts shows how much of the protocol the schedules reach.
type counts struct{ epochs, replays, restarts, waits, rooted, cancels, leavers, dropped, failedJobs int }

// A pipe is one direction of a connection.
type pipe struct {
	queue  []func()
	broken bool
}

func (p *pipe) send(arrive func()) {
	if !p.broken {
		p.queue = append(p.queue, arrive)
	}
}

type member struct {
	*route.Member
	crashed  bool
	prepared protocol.Prepare
	merger   *protocol.Merger
	ranks    map[int]*rank
	parents  map[int]*connection
	children map[int]*connection
}

// A connection has a pipe each way for each of its lanes, so frames may overtake each other.
type connection struct{ up, down []*pipe }

func (w *world) newConnection() *connection {
	c := &connection{}
	for range 1 + w.IntN(4)/3 {
		c.up, c.down = append(c.up, w.newPipe()), append(c.down, w.newPipe())
	}
	return c
}

func (c *connection) broken() bool { return c.up[0].broken }

const joinOp, lastOp = "join", "last"

// ops has operations whose results show what was merged with what, and in which order.
func ops(name string) (agg.Merger, error) {
	return agg.MergeFunc(func(dst []byte, parts [][]byte) ([]byte, error) {
		if name == lastOp {
			return fmt.Appendf(dst, "[%s]", parts[0]), nil
		}
		return fmt.Appendf(dst, "(%s)", bytes.Join(parts, []byte("+"))), nil
	}), nil
}

func newWorld(seed uint64, c *counts) *world {
	w := &world{
		Rand: rand.New(rand.NewPCG(seed, 1)), live: map[int]*route.Member{}, control: map[[2]int]*pipe{},
		commits: map[frame.Position]int{}, counts: c,
	}
	w.growTree()
	w.addMember(&route.Member{})
	for v := range w.tree.Len() {
		if w.IntN(3) > 0 {
			w.addProxy(v)
		}
	}
	var workers []*member
	for range 1 + w.IntN(5) {
		workers = append(workers, w.addWorker())
	}
	var ids []int
	for i := range len(workers) + w.IntN(4) {
		w.current = append(w.current, w.newRank(i, workers[w.IntN(len(workers))]))
		ids = append(ids, w.current[i].worker.ID)
	}

	w.elastic, w.window = w.IntN(2) == 0, route.Window{Chunks: 2 + w.IntN(6), Bytes: 1 + w.IntN(8*chunkSize)}
	w.options = route.Options{
		Strategy: []string{"smc", "all-blue", placement.SMCStripes, placement.SMCStripes}[w.IntN(4)],
		K:        w.IntN(4) - 1, Ops: []string{joinOp}, App: w.IntN(3) == 0,
	}
	for range 1 + w.IntN(5) {
		w.rounds = append(w.rounds, w.newRound())
	}
	cfg := protocol.JobConfig{
		Options: w.options, Workers: ids, Ops: ops, Plan: w.plan, Commit: w.commit,
		Name: func(id int) string { return fmt.Sprint("member ", id) },
		Lost: func(index int) error {
			w.current[index].lost, w.rankZeroLost = true, w.rankZeroLost || index == 0
			return nil
		},
	}
	if w.elastic {
		cfg.MinSize, cfg.DropAfter = 1, time.Duration(w.IntN(5)/4)*time.Millisecond
		if last := len(ids) - 1; last > 0 && w.IntN(4) == 0 { // the group may grow
			ids[last], w.current[last].lost = protocol.Nobody, true
		}
	}
	w.job = protocol.NewJob(cfg)
	return w
}

func (w *world) growTree() {
	switches := make([]topology.Switch, 1+w.IntN(6))
	for v := range switches {
		switches[v] = topology.Switch{Name: fmt.Sprint("s", v), Rate: float64(1 + w.IntN(4)), HostRate: float64(w.IntN(4)), Capacity: topology.Unlimited}
		if v > 0 {
			switches[v].Parent = fmt.Sprint("s", w.IntN(v))
		}
	}
	var err error
	if w.tree, err = topology.New(switches); err != nil {
		panic(err)
	}
}

func (w *world) addMember(m *route.Member) *member {
	m.ID = len(w.members)
	m.Name, m.Addr = fmt.Sprint("m", m.ID), "somewhere"
	if w.IntN(8) > 0 {
		m.Ops = []string{joinOp}
	}
	w.live[m.ID] = m
	w.members = append(w.members, &member{Member: m, ranks: map[int]*rank{}, parents: map[int]*connection{}, children: map[int]*connection{}})
	return w.members[m.ID]
}

func (w *world) addWorker() *member {
	v := w.IntN(w.tree.Len())
	return w.addMember(&route.Member{Switch: v, Host: &route.Host{Name: fmt.Sprint("h", len(w.members)), Switch: v}})
}

func (w *world) addProxy(v int) {
	m := w.addMember(&route.Member{Proxy: true, Switch: v})
	if w.IntN(3) == 0 {
		m.Host = &route.Host{Name: m.Name, Switch: v}
	}
}

// plan narrows the real plan's window, so that short messages fill it.
func (w *world) plan(r route.Request) (*route.Layout, error) {
	layout, err := route.Plan(&route.Network{Tree: w.tree, Members: w.live}, r)
	if err == nil {
		for _, r := range layout.Routes {
			r.Window = w.window
		}
	}
	return layout, err
}

func (w *world) commit(f *frame.Frame) error {
	if w.commits[f.Position]++; w.commits[f.Position] > 1 && !w.elastic {
		w.failf("%v was committed twice", f.Position)
	}
	if before := (frame.Position{Round: f.Round, Chunk: f.Chunk - 1}); f.Chunk > 0 && w.commits[before] < w.commits[f.Position] {
		w.failf("%v was committed out of turn", f.Position)
	}
	if r := w.rounds[f.Round]; r.failure == appFails && r.failAt == f.Chunk {
		return errors.New("the app refuses")
	}
	if err := f.Decompress(); err != nil {
		return err
	}
	return f.Fill(0, func(dst []byte) ([]byte, error) { return fmt.Appendf(dst, "{%s}", f.Body), nil })
}

func (w *world) failf(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(format, args...)
	}
}

func (w *world) newPipe() *pipe {
	w.pipes = append(w.pipes, &pipe{})
	return w.pipes[len(w.pipes)-1]
}

func (w *world) controlPipe(from, to int) *pipe {
	key := [2]int{from, to}
	if w.control[key] == nil {
		w.control[key] = w.newPipe()
	}
	return w.control[key]
}

// tell sends a member's message to the job.
func (w *world) tell(m *member, message any) {
	w.controlPipe(m.ID, route.Coordinator).send(func() {
		if w.live[m.ID] != nil {
			w.event(m.ID, message)
		}
	})
}

func (w *world) event(from int, event any) {
	w.order(w.job.Step(from, event))
	if err := w.job.CheckInvariants(); err != nil {
		w.failf("after %#v: %w", event, err)
	}
}

// order sends the job's messages to members.
func (w *world) order(messages []protocol.Message) {
	for _, message := range messages {
		if a, ok := message.Body.(protocol.Assign); ok {
			message.Body = assignment{a, w.current[a.Rank]}
		}
		w.controlPipe(route.Coordinator, message.To).send(func() { w.obey(w.members[message.To], message.Body) })
	}
}

type assignment struct {
	protocol.Assign
	rank *rank
}

func (w *world) obey(m *member, message any) {
	if m.crashed {
		return
	}
	switch message := message.(type) {
	case protocol.Prepare:
		w.prepare(m, message)
	case assignment:
		r := message.rank
		r.machine, r.first, r.pushed = protocol.NewRank(message.Assign), message.Round, message.Round
		r.machine.Step(m.prepared)
		m.ranks[r.index] = r
	case protocol.Dismiss:
		if r := m.ranks[message.Rank]; r != nil {
			r.stopped = true
			delete(m.ranks, message.Rank)
		}
		leaver := strings.Contains(message.Reason, "its worker is stopping")
		if leaver {
			w.counts.leavers++
		} else if strings.Contains(message.Reason, "kept the others waiting") {
			w.counts.dropped++
		}
		if (message.Reason == "" || leaver && m != w.current[0].worker) && len(m.ranks) == 0 && w.IntN(2) == 0 { // its program ends
			w.lose(m, true)
		}
	case protocol.Try:
		w.tell(m, protocol.Mended{Parent: message.Parent.ID})
	case protocol.End:
		for _, r := range m.ranks {
			r.stopped = true
		}
		m.merger = nil
		clear(m.ranks)
	default:
		if start, ok := message.(protocol.Start); ok {
			w.counts.note(start)
		}
		for _, r := range m.ranks {
			r.machine.Step(message)
		}
	}
}

func (c *counts) note(start protocol.Start) {
	if start.Restart != nil {
		c.restarts++
	}
	if start.Until != nil {
		c.waits++
	}
}

func (w *world) prepare(m *member, p protocol.Prepare) {
	m.prepared, m.merger = p, protocol.NewMerger(p.Epoch, p.Route, ops)
	ready := protocol.Ready{Epoch: p.Epoch, RoundTrips: map[int]time.Duration{route.Coordinator: time.Second}}
	for _, index := range slices.Sorted(maps.Keys(m.ranks)) {
		m.ranks[index].machine.Step(p)
		ready.Due = append(ready.Due, m.ranks[index].machine.Due())
		clear(m.ranks[index].unanswered)
	}
	for _, parent := range p.Route.Parents {
		if w.members[parent.ID].crashed {
			w.tell(m, protocol.Broken{Epoch: p.Epoch, Parent: parent.ID, Reason: "refused"})
			return
		}
		if c := m.parents[parent.ID]; c == nil || c.broken() { // the old one's last frames may still arrive
			c = w.newConnection()
			m.parents[parent.ID], w.members[parent.ID].children[m.ID] = c, c
		}
	}
	w.tell(m, ready)
}

// carry has a member take a frame.
func (w *world) carry(m *member, in protocol.Letter) {
	switch {
	case m.ID == route.Coordinator:
		w.post(m, w.job.Carry(in))
	case m.merger != nil && !m.crashed:
		out, err := m.merger.Step(in)
		if err != nil && w.live[m.ID] != nil {
			w.failf("member %d: %w", m.ID, err)
		}
		w.post(m, out)
	}
}

func (w *world) post(from *member, letters []protocol.Letter) {
	for _, l := range letters {
		if index, own := l.Peer.Rank(); own {
			if r := from.ranks[index]; r != nil {
				r.answered(l.Frame)
			}
			continue
		}
		var lanes []*pipe
		if l.Kind == frame.Down {
			lanes = from.children[int(l.Peer)].down
		} else if c := from.parents[int(l.Peer)]; c != nil {
			lanes = c.up
		}
		if len(lanes) > 1 && l.Kind != frame.Cancel {
			lanes = lanes[w.IntN(len(lanes)):][:1]
		}
		for _, lane := range lanes {
			lane.send(func() { w.carry(w.members[l.Peer], protocol.Letter{Peer: protocol.Peer(from.ID), Frame: l.Frame}) })
		}
	}
}

// step does one thing that can be done, and reports false if there is none.
func (w *world) step() bool {
	choices := len(w.pipes) + len(w.ranks) + 1
	// Going on from one place, and at an uneven pace, starves some pipes for long.
	for first, i := w.IntN(1+w.IntN(choices))*(1+w.IntN(2)*(choices-2)), 0; i < choices; i++ {
		if w.try((first + i) % choices) {
			return true
		}
	}
	return false
}

func (w *world) try(choice int) bool {
	switch {
	case choice < len(w.ranks):
		return w.runRank(w.ranks[choice])
	case choice == len(w.ranks):
		return w.runCoordinator()
	}
	p := w.pipes[choice-len(w.ranks)-1]
	if len(p.queue) == 0 {
		return false
	}
	arrive := p.queue[0]
	p.queue = p.queue[1:]
	arrive()
	return true
}

func (w *world) runCoordinator() bool {
	if answers, ok := w.job.Commit(); ok {
		w.post(w.members[route.Coordinator], answers)
		return true
	}
	if !w.job.Stale() {
		return false
	}
	messages, _ := w.job.Replan()
	w.order(messages)
	return len(messages) > 0
}

// tick lets time pass, and has the ranks report.
func (w *world) tick() {
	w.now += time.Second
	w.event(route.Coordinator, protocol.Tick{Now: w.now})
	for _, r := range w.ranks {
		if r.machine != nil && !r.stopped {
			w.tell(r.worker, r.machine.Activity())
		}
	}
}
