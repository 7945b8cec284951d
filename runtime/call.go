package runtime

import (
	"context"
	"errors"
	"fmt"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
)

// A Call is a rank's part in one round: the message that it sends, and what it does with the answers.
//
// If ranks differ in Op, Label, Chunks or To, the round fails on all of them
// with an error that quotes both sides. A round that fails does not end the job.
type Call struct {
	Op       string // names the [agg.Merger]
	Label    string // describes the call, such as "sum of 1000 float32"
	Chunks   int    // at least 1
	To       *int   // if set, only this rank's answers have a body; or [InTurn]
	From     *int   // if set, only this rank's chunks may have a body; or [InTurn]
	Compress bool
	// ChunkSize is the usual size in bytes of the call's chunks, if they are smaller than the job's.
	ChunkSize int

	// Chunk appends one chunk, of at most 16 MiB, to dst. An empty one has nothing
	// to add. After a change of plan it is asked again for those that are
	// unanswered, and must give the same. An error fails the round on every rank.
	Chunk func(dst []byte, index int) ([]byte, error)
	// Answer takes each answer in order, with the number of ranks that went into it.
	// Body is valid only during the call. An error fails the round on this rank alone.
	//
	// Both functions run on the rank's own goroutine, and either may be nil.
	Answer func(index, workers int, body []byte) error
}

// InTurn, as a call's To or From, stands for rank i mod Size in chunk i.
const InTurn = -2

// A Pending is a call in flight.
type Pending struct {
	rank   *Rank
	call   Call
	header frame.Call
	done   chan struct{}
	err    error
}

// Do starts a call and waits for it.
func (r *Rank) Do(ctx context.Context, c Call) error { return r.Start(c).Wait(ctx) }

// Start makes c the rank's next round, and returns at once.
func (r *Rank) Start(c Call) *Pending {
	p := &Pending{rank: r, call: c, done: make(chan struct{})}
	if p.header, p.err = c.header(r.Size()); p.err != nil {
		close(p.done)
		return p
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.busy() {
		r.idle += link.Clock() - r.idleSince
	}
	r.round++
	r.inbox.post(func() {
		r.calls = append(r.calls, p)
		r.sender.Push(p.header.Chunks)
	})
	return p
}

func (c Call) header(size int) (frame.Call, error) {
	h := frame.Call{Op: c.Op, Label: c.Label, Chunks: c.Chunks, To: frame.Everyone}
	switch {
	case c.Chunks < 1:
		return h, errors.New("a call needs at least one chunk")
	case max(len(c.Op), len(c.Label)) > frame.MaxText:
		return h, fmt.Errorf("a call's operation and label are limited to %d bytes", frame.MaxText)
	case c.To == nil || *c.To == InTurn:
	case *c.To < 0 || *c.To >= size:
		return h, fmt.Errorf("there is no rank %d among %d", *c.To, size)
	default:
		h.To = *c.To
	}
	return h, nil
}

// Wait returns when the call has ended, and none of its functions will run again.
//
// A round cannot be taken back, so if ctx ends first the rank leaves the job.
// After a deadline, the error says whom the round was waiting for.
func (p *Pending) Wait(ctx context.Context) error {
	r := p.rank
	select {
	case <-p.done:
	case <-r.stopped:
	case <-ctx.Done():
		if !p.finished() {
			r.giveUp(ctx)
		}
	}
	if p.finished() {
		return p.err
	}
	return context.Cause(r.ctx)
}

func (p *Pending) finished() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

func (r *Rank) giveUp(ctx context.Context) {
	err := context.Cause(ctx)
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		last, cancel := context.WithTimeout(r.ctx, lastWord)
		defer cancel()
		r.session.report(0) // so that this rank is not among them
		if whom, _ := r.session.ask(last, func(id int) any { return control.Whom{Request: id, Job: r.seat.Job} }); len(whom) > 0 {
			err = fmt.Errorf("%w while waiting for %s", err, whom)
		}
	}
	r.leave(control.Finished{Quit: "it gave up: " + err.Error()}, err)
}
