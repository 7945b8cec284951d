package protocol

import (
	"math"
	"slices"
	"time"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/route"
)

// A Rank is a rank's part in a job: it decides which chunk may go next, and which answer is due.
// Its driver tells it what happens, and then does what [Rank.Next] says until there is nothing.
//
// It keeps at most a window unanswered, over all its rounds. That one rule bounds the
// memory of every member, so no link ever has to block another.
type Rank struct {
	assigned Assign
	route    *route.Route
	input    frame.Input
	epoch    int
	// started is whether the epoch has. From Prepare until then, due stays as it was reported, and there are no flights.
	started bool
	until   int // the first round that may not begin

	// due is the first answer that the caller lacks. It moves back only when a round starts again.
	due frame.Position
	// next is the first chunk that has not been sent in this epoch. It is never before due.
	next frame.Position
	// calls are those of the rounds from due's on.
	calls []Call
	// flights are this epoch's chunks whose answers have not been taken, in order. All
	// from due up to next are there, after any that only replay what the history has.
	flights  []flight
	inFlight int // the sum of their bytes
	gauge    gauge
	// history has, for each chunk before due, its answer if the body came here, or else what was sent.
	// It reaches back to the rank that may be furthest behind, and so by two windows at most.
	history history

	sent    int64 // chunks in this epoch
	awaited *int  // the round that an Await has named
	rooted  bool  // whether Rooted has been said in this epoch
	actions []Action
}

// A Call is a round as the caller gives it.
type Call struct {
	frame.Call
	ChunkSize int // the least that one of its chunks counts against the window
	Compress  bool
	Unwanted  bool // whether this rank does without the answers' bodies
}

type flight struct {
	chunk    frame.Frame // with its body only if the answer will have none
	answer   frame.Frame
	answered bool
	bytes    int
}

// An Action is something for a rank's driver to do.
type Action struct {
	Do      Verb
	Frame   frame.Frame // which the driver takes over
	Message any
}

// A Verb is a kind of action.
type Verb int

// The verbs.
const (
	Fill    Verb = iota + 1 // have the caller fill the frame, and give it to Rank.Filled
	Send                    // give the frame to the worker's Merger
	Deliver                 // give the answer to the caller; the call ends if the frame's Next is a new round
	Tell                    // send the message to the Job
)

// NewRank returns a rank that waits for its Prepare.
func NewRank(a Assign) *Rank {
	first := frame.Position{Round: a.Round}
	return &Rank{assigned: a, due: first, next: first}
}

// Push adds a round.
func (r *Rank) Push(c Call) { r.calls = append(r.calls, c) }

// Due returns the position of the first answer that the caller lacks.
func (r *Rank) Due() frame.Position { return r.due }

// Activity returns the part of it that needs no clock.
func (r *Rank) Activity() Activity {
	return Activity{
		Rank: r.assigned.Rank, Started: r.due.Round + len(r.calls), Done: r.due.Round, Epoch: r.epoch, Chunks: r.sent,
		Waiting: !r.started || r.rooted || r.next.Round >= r.until || slices.ContainsFunc(r.flights, func(f flight) bool { return !f.answered }),
	}
}

// Measure tells the time, after each Deliver. The window follows the rate of the answers,
// and keeps closer to it while queueing reports that a long link is full.
func (r *Rank) Measure(now time.Duration, queueing func() bool) { r.gauge.tick(now, queueing) }

// Step takes a message of the job.
func (r *Rank) Step(message any) {
	switch m := message.(type) {
	case Prepare:
		r.epoch, r.route, r.started, r.rooted, r.sent = m.Epoch, m.Route, false, false, 0
		r.input, _ = m.Route.Input(r.assigned.Rank)
		r.land(len(r.flights))
	case Start:
		r.start(m)
	case Await:
		r.awaited = &m.Round
	}
}

func (r *Rank) start(m Start) {
	if m.Restart != nil && *m.Restart == r.due.Round {
		r.due.Chunk = 0
		r.history.forgetFrom(r.due)
	}
	r.started, r.next, r.until = true, r.due, math.MaxInt
	r.gauge.setRoundTrip(m.RoundTrip)
	if m.Until != nil {
		r.until = *m.Until
	}
	r.history.forgetBefore(m.Resume)
	for i := range r.history.frames {
		r.launch(r.history.frames[i].Share(), Call{})
	}
}

// Answered takes an answer, which may come before its turn. It reports whether there is now more to do.
func (r *Rank) Answered(f frame.Frame) bool {
	i, found := slices.BinarySearchFunc(r.flights, f.Position, func(fl flight, at frame.Position) int { return fl.chunk.Compare(at) })
	if !found || f.Epoch != r.epoch || r.flights[i].answered {
		f.Release()
		return false
	}
	r.flights[i].answer, r.flights[i].answered = f, true
	return i == 0
}

// Filled takes back the frame of a Fill.
func (r *Rank) Filled(f frame.Frame) {
	if f.Epoch != r.epoch { // it will be asked for again
		f.Release()
		return
	}
	r.next = frame.Position{Round: f.Round, Chunk: f.Chunk + 1}
	if r.next.Chunk == f.Chunks {
		r.next = frame.Position{Round: f.Round + 1}
	}
	r.launch(f, r.calls[f.Round-r.due.Round])
}

// launch sends a chunk of a call, which is the zero one in a replay.
func (r *Rank) launch(f frame.Frame, call Call) {
	f.Kind, f.Epoch, f.Stripe, f.For, f.Acked = frame.Up, r.epoch, r.route.Stripe(&f.Call, f.Chunk), r.input, r.due
	f.Flags &^= frame.Wanted
	fl := flight{bytes: max(call.ChunkSize, len(f.Body))}
	if !call.Unwanted && (r.assigned.KeepAll || frame.Means(f.To, r.assigned.Rank, f.Chunk, r.assigned.Size)) {
		f.Flags |= frame.Wanted
		fl.chunk = f.Header()
	} else {
		fl.chunk = f.Share()
	}
	r.flights, r.inFlight, r.sent = append(r.flights, fl), r.inFlight+fl.bytes, r.sent+1
	r.actions = append(r.actions, Action{Do: Send, Frame: f})
}

// land forgets the first n flights.
func (r *Rank) land(n int) {
	for i := range n {
		r.flights[i].chunk.Release()
		r.flights[i].answer.Release()
		r.inFlight -= r.flights[i].bytes
	}
	r.flights = r.flights[n:]
}

// Next returns what to do now, if anything. After a Fill, Filled must be called before Next is again.
func (r *Rank) Next() (a Action, ok bool) {
	for len(r.actions) == 0 && len(r.flights) > 0 && r.flights[0].answered {
		r.takeAnswer()
	}
	switch {
	case len(r.actions) > 0:
		a = r.actions[0]
		r.actions = slices.Delete(r.actions, 0, 1)
		return a, true
	case r.awaited != nil && *r.awaited <= r.due.Round:
		r.awaited = nil
		return Action{Do: Tell, Message: Reached{r.assigned.Rank, r.due.Round}}, true
	}
	return r.nextChunk()
}

func (r *Rank) nextChunk() (Action, bool) {
	round := r.next.Round - r.due.Round
	if !r.started || round >= len(r.calls) || r.next.Round >= r.until {
		return Action{}, false
	}
	call, window := &r.calls[round], r.route.Window
	window.Bytes = max(window.Bytes, min(r.gauge.window(), window.Most))
	// Two chunks may always be under way, however large they are.
	if n := len(r.flights); n >= window.Chunks || n >= 2 && r.inFlight+call.ChunkSize > window.Bytes {
		r.gauge.full = true
		return Action{}, false
	}
	// What it sent now would be sent again under the new deal.
	if root, lacks := r.route.LacksDeal(&call.Call); lacks {
		if r.rooted || len(r.flights) > 0 {
			return Action{}, false
		}
		r.rooted = true
		return Action{Do: Tell, Message: Rooted{root}}, true
	}
	f := frame.Frame{Epoch: r.epoch, Position: r.next, Call: call.Call, Origin: r.assigned.Rank, Covers: 1}
	if call.Compress {
		f.Flags = frame.Compressible
	}
	return Action{Do: Fill, Frame: f}, true
}

// takeAnswer takes that of the first flight.
func (r *Rank) takeAnswer() {
	chunk, answer := r.flights[0].chunk.Share(), r.flights[0].answer.Share()
	defer chunk.Release()
	defer answer.Release()
	r.gauge.answered += r.flights[0].bytes
	r.land(1)
	answer.Call = chunk.Call // in case the ranks disagree
	if answer.Codec == frame.Fault {
		r.cancel(answer.Round)
	}

	// A replay tells nothing new, unless the round that is due has failed in it.
	if chunk.Position == r.due || answer.Codec == frame.Fault && answer.Round == r.due.Round {
		r.history.forgetFrom(answer.Position)
		if chunk.Has(frame.Wanted) || answer.Codec == frame.Fault {
			answer.Flags |= frame.Settled
			r.history.add(answer.Share())
		} else {
			r.history.add(chunk.Share())
		}
		if r.due = answer.Next(); r.due.Chunk == 0 {
			r.calls = r.calls[1:]
		}
		r.next = frame.Later(r.next, r.due)
		r.actions = append(r.actions, Action{Do: Deliver, Frame: answer.Share()})
	}
	r.history.forgetBefore(answer.Acked)
}

// cancel takes back the rest of a round that has failed. Other ranks may never send those chunks.
func (r *Rank) cancel(round int) {
	for len(r.flights) > 0 && r.flights[0].chunk.Round == round {
		if fl := &r.flights[0]; !fl.answered {
			f := fl.chunk.Header()
			f.Kind = frame.Cancel
			r.actions = append(r.actions, Action{Do: Send, Frame: f})
		}
		r.land(1)
	}
}
