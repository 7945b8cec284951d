package protocol

import (
	"fmt"

	"github.com/tributary/tributary/runtime/internal/frame"
)

// A Destination is the coordinator's part in a job. It yields each chunk once, in
// order, and only when the chunk covers every worker of the epoch exactly once.
//
// It keeps its latest answers. When an epoch ends, some ranks may have an answer,
// and have overwritten their input with it, that never reached the others. No
// rank is more than a window behind, so a window of answers is enough to replay.
type Destination struct {
	ops       Ops
	route     *Route
	collector *collector
	next      frame.Position
	recent    []frame.Frame // oldest first
	keep      int           // the widest window so far
}

// NewDestination returns a destination that waits for its first route.
func NewDestination(ops Ops) *Destination { return &Destination{ops: ops, route: &Route{}} }

// Next returns the position of the first chunk that has not been answered.
func (d *Destination) Next() frame.Position { return d.next }

// RestartRound forgets a round that is partly answered, so that all of its chunks
// will cover the same workers. A new route must follow.
func (d *Destination) RestartRound() {
	d.next.Chunk = 0
	for n := len(d.recent); n > 0 && d.recent[n-1].Round == d.next.Round; n-- {
		d.recent[n-1].Release()
		d.recent = d.recent[:n-1]
	}
}

// Route begins an epoch. The route's Resume must be Next.
func (d *Destination) Route(r *Route) {
	d.route, d.collector, d.keep = r, newCollector(r, d.ops), max(d.keep, r.Window)
}

// Replay sends answers again, once every member has its route. From is the first that any rank lacks.
func (d *Destination) Replay(from frame.Position, send func(child int, f frame.Frame)) {
	for i := range d.recent {
		if f := &d.recent[i]; !f.Before(from) {
			f.Epoch = d.route.Epoch
			d.route.answer(f, send)
		}
	}
}

// Receive takes a chunk from a child. If that completes the next chunk of the
// job, it returns that one merged, and the caller must pass its answer to Answer.
func (d *Destination) Receive(f frame.Frame) (merged frame.Frame, complete bool, err error) {
	if d.collector == nil || f.Epoch != d.route.Epoch {
		f.Release()
		return merged, false, nil
	}
	merged, complete, err = d.collector.add(f)
	if complete && merged.Position != d.next {
		merged.Release()
		return merged, false, fmt.Errorf("chunk %v was complete before chunk %v", merged.Position, d.next)
	}
	return merged, complete, err
}

// Answer commits the chunk that Receive returned, and sends f, which has its header, to the children.
func (d *Destination) Answer(f frame.Frame, send func(child int, f frame.Frame)) {
	f.Kind = frame.Down
	d.next = f.Next()
	d.collector.answered(&f)
	d.route.answer(&f, send)
	if len(d.recent) == d.keep {
		d.recent[0].Release()
		d.recent = d.recent[1:]
	}
	d.recent = append(d.recent, f)
}
