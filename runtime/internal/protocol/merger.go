package protocol

import (
	"fmt"
	"slices"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/route"
)

// A Merger is one member's part in moving the chunks of one epoch. It does the merges that
// its route gives it, passes on the rest, and sends each answer back the way its chunk came.
// It keeps nothing that cannot be sent again, so the next epoch simply gets a new one.
type Merger struct {
	mixer
	epoch int
	route *route.Route
	// visits has an entry for each chunk that has come through here, until its answer or a
	// Cancel has. Some rank has sent each, and counts it against its window until then.
	visits map[visitKey]*visit
	spare  []*visit
	out    []Letter
}

// Ranks that disagree on a call may send one position by different stripes.
type visitKey struct {
	frame.Position
	stripe int
}

func keyOf(f *frame.Frame) visitKey { return visitKey{f.Position, f.Stripe} }

// A visit is all that a member remembers of one chunk.
type visit struct {
	senders []sender  // each once; they get the answer
	parents []Peer    // each once; they have been sent something, and would get a Cancel
	merges  []waiting // that some input has come for
	// known is the answer's body, if that is known before it comes: in a call where only one
	// rank has a body. It then need not come back over the links that it has crossed.
	known frame.Frame
}

type sender struct {
	peer   Peer
	wanted bool
}

// A waiting merge holds each input in its slot. Count is how many have come, and the merge
// is done when that is all of them. An input's header stays after that, to tell a second one.
type waiting struct {
	*route.Merge
	inputs []frame.Frame
	count  int
}

// App is the receiver of the letters that a Merger has for the job's app. Each comes alone,
// and is a chunk that covers every rank. Its answer is to be given back as a Down frame.
const App Peer = route.Coordinator - 1<<40

// NewMerger returns the merger for an epoch.
func NewMerger(epoch int, r *route.Route, ops Ops) *Merger {
	return &Merger{mixer: mixer{ops: ops}, epoch: epoch, route: r, visits: map[visitKey]*visit{}}
}

// Step takes a frame, and returns those to send because of it. They are valid until the next
// call. An error means that some member has broken the protocol.
func (m *Merger) Step(in Letter) (out []Letter, err error) {
	m.out = m.out[:0]
	f := &in.Frame
	defer f.Release()
	switch {
	case f.Epoch != m.epoch: // a member that was given up may wake and send these
	case f.Kind == frame.Up:
		err = m.takeChunk(in.Peer, f)
	case f.Kind == frame.Down:
		m.answer(f)
	case f.Kind == frame.Cancel:
		m.cancel(f)
	}
	return m.out, err
}

func (m *Merger) takeChunk(from Peer, f *frame.Frame) error {
	if err := m.check(f); err != nil {
		return err
	}
	v := m.visit(keyOf(f))
	// The inputs of a merge come from different peers, so only a peer that forwards comes twice.
	if i := slices.IndexFunc(v.senders, func(s sender) bool { return s.peer == from }); i >= 0 {
		v.senders[i].wanted = v.senders[i].wanted || f.Has(frame.Wanted)
	} else {
		v.senders = append(v.senders, sender{from, f.Has(frame.Wanted)})
	}
	if _, own := from.Rank(); !own && m.route.Merge(f.For.Merge) != nil {
		return m.collect(v, f.Share())
	}
	return m.pass(v, f.Share())
}

func (m *Merger) check(f *frame.Frame) error {
	ahead := f.Round - f.Acked.Round + f.Chunk // at least
	if f.Round == f.Acked.Round {
		ahead -= f.Acked.Chunk
	}
	switch {
	case f.Chunk >= f.Chunks || f.Covers == 0 || !m.route.HasStripe(f.Stripe):
		return fmt.Errorf("the plan has no chunk %d of %d in stripe %d from rank %d", f.Chunk, f.Chunks, f.Stripe, f.Origin)
	case !f.Before(f.Acked) && ahead >= m.route.Window.Chunks:
		return fmt.Errorf("rank %d has sent past the window", f.Origin)
	}
	return nil
}

// pass gives a chunk to whoever does the merge that it is for.
func (m *Merger) pass(v *visit, f frame.Frame) error {
	id, ok := m.route.Who(f.For.Merge, f.Stripe)
	if ok && id == m.route.Member {
		return m.collect(v, f)
	}
	defer f.Release()
	if !ok {
		return fmt.Errorf("the plan has no way here for rank %d's chunk of merge %d", f.Origin, f.For.Merge)
	}

	answersHere := m.route.Answers(f.Stripe)
	if !m.route.App && f.From != frame.Everyone && f.Last == "" && f.Codec != frame.Fault && f.Size > 0 {
		if v.known.Adopt(&f); answersHere {
			f.Adopt(&frame.Frame{}) // it would only come back
		}
	}
	f.Flags &^= frame.Wanted
	if !answersHere && v.known.Size == 0 && slices.ContainsFunc(v.senders, func(s sender) bool { return s.wanted }) {
		f.Flags |= frame.Wanted
	}
	if f.Has(frame.Compressible) && f.Codec == frame.Raw {
		if err := f.Compress(); err != nil {
			f.Fail(err)
		}
	}
	if !slices.Contains(v.parents, Peer(id)) {
		v.parents = append(v.parents, Peer(id))
	}
	m.out = append(m.out, Letter{Peer(id), f.Share()})
	return nil
}

// collect takes an input of a merge that this member does, and does it if that was the last.
func (m *Merger) collect(v *visit, f frame.Frame) error {
	w := v.waitingFor(m.route, f.For.Merge)
	switch {
	case w == nil || f.For.Slot >= w.Inputs:
		f.Release()
		return fmt.Errorf("the plan has no place here for rank %d's chunk of merge %d", f.Origin, f.For.Merge)
	case w.inputs[f.For.Slot].Covers != 0:
		f.Release()
		return fmt.Errorf("rank %d would count twice in chunk %d of round %d", f.Origin, f.Chunk, f.Round)
	}
	w.inputs[f.For.Slot] = f
	if w.count++; w.count < w.Inputs {
		return nil
	}
	merged := m.mix(w.inputs, w.Top)
	if w.Number == route.Destination {
		return m.arrive(merged)
	}
	merged.For = w.To
	return m.pass(v, merged)
}

// arrive takes a chunk that is at the end of its way.
func (m *Merger) arrive(f frame.Frame) error {
	defer f.Release()
	switch {
	case !f.Has(frame.Settled) && f.Covers != m.route.Covers:
		return fmt.Errorf("chunk %d of round %d covers %d ranks, and the plan has %d", f.Chunk, f.Round, f.Covers, m.route.Covers)
	case m.route.App:
		m.out = append(m.out, Letter{App, f.Share()})
	default:
		m.answer(&f)
	}
	return nil
}

// answer sends one copy to each that sent the chunk: with the body, if some rank behind it wants that.
func (m *Merger) answer(f *frame.Frame) {
	v := m.visits[keyOf(f)]
	if v == nil { // it was cancelled
		return
	}
	if f.Kind = frame.Down; v.known.Size > 0 && f.Codec != frame.Fault {
		f.Adopt(&v.known)
	}
	for _, s := range v.senders {
		if s.wanted || f.Codec == frame.Fault {
			m.out = append(m.out, Letter{s.peer, f.Share()})
		} else {
			m.out = append(m.out, Letter{s.peer, f.Header()})
		}
	}
	m.forget(keyOf(f), v)
}

// cancel drops a chunk for all ranks. Each of them will find that its round has failed.
func (m *Merger) cancel(f *frame.Frame) {
	if v := m.visits[keyOf(f)]; v != nil {
		for _, parent := range v.parents {
			m.out = append(m.out, Letter{parent, f.Header()})
		}
		m.forget(keyOf(f), v)
	}
}

func (m *Merger) visit(key visitKey) *visit {
	v := m.visits[key]
	if v != nil {
		return v
	}
	if n := len(m.spare); n > 0 {
		v, m.spare = m.spare[n-1], m.spare[:n-1]
	} else {
		v = &visit{}
	}
	m.visits[key] = v
	return v
}

func (m *Merger) forget(key visitKey, v *visit) {
	for _, w := range v.merges {
		release(w.inputs)
		clear(w.inputs)
	}
	v.known.Release()
	*v = visit{senders: v.senders[:0], parents: v.parents[:0], merges: v.merges[:0]}
	delete(m.visits, key)
	m.spare = append(m.spare, v)
}

// waitingFor returns nil if the member does not do that merge.
func (v *visit) waitingFor(r *route.Route, number int) *waiting {
	if i := slices.IndexFunc(v.merges, func(w waiting) bool { return w.Number == number }); i >= 0 {
		return &v.merges[i]
	}
	merge := r.Merge(number)
	if merge == nil {
		return nil
	}
	v.merges = slices.Grow(v.merges, 1)[:len(v.merges)+1]
	w := &v.merges[len(v.merges)-1]
	*w = waiting{Merge: merge, inputs: slices.Grow(w.inputs[:0], merge.Inputs)[:merge.Inputs]}
	return w
}

// Chunks returns how many chunks the merger remembers.
func (m *Merger) Chunks() int { return len(m.visits) }
