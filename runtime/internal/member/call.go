package member

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// A Call has the fields of the public one, which describes them.
type Call struct {
	Op, Label string
	Chunks    int
	To        *int
	Compress  bool
	Chunk     func(dst []byte, index int) ([]byte, error)
	Answer    func(index, workers int, body []byte) error
	From      *int
	ChunkSize int
	Last      string
	Unwanted  bool
}

// A Pending is a call in flight.
type Pending struct {
	rank      *Rank
	call      Call
	chunkSize int
	done      chan struct{}
	err       error
}

// Start makes c the rank's next round, and returns at once.
func (r *Rank) Start(c Call) *Pending {
	p := &Pending{rank: r, call: c, chunkSize: cmp.Or(max(c.ChunkSize, 0), r.Assigned.ChunkSize), done: make(chan struct{})}
	header, err := c.header(r.Assigned.Rank.Size)
	defer r.rouse()
	r.mu.Lock()
	defer r.mu.Unlock()
	if err == nil && r.closed {
		err = errRankClosed
	}
	if err != nil {
		p.err = err
		close(p.done)
		return p
	}
	if r.departure.holdsBack() {
		return p
	}
	if len(r.calls) == 0 {
		r.timing.idle += link.Clock() - r.timing.roundEnded
	}
	r.round++
	r.calls = append(r.calls, p)
	r.machine.Push(protocol.Call{Call: header, ChunkSize: p.chunkSize, Compress: c.Compress, Unwanted: c.Unwanted})
	return p
}

func (c Call) header(size int) (h frame.Call, err error) {
	who := func(rank *int) int {
		if rank == nil {
			return frame.Everyone
		}
		if *rank != frame.InTurn && (*rank < 0 || *rank >= size) {
			err = fmt.Errorf("there is no rank %d among %d", *rank, size)
		}
		return *rank
	}
	h = frame.Call{Op: c.Op, Last: c.Last, Label: c.Label, Chunks: c.Chunks, To: who(c.To), From: who(c.From)}
	switch {
	case c.Chunks < 1:
		return h, errors.New("a call needs at least one chunk")
	case max(len(c.Op), len(c.Last), len(c.Label)) > frame.MaxText:
		return h, fmt.Errorf("a call's operation and label are limited to %d bytes", frame.MaxText)
	}
	return h, err
}

// Wait returns when the call has ended. If ctx ends first, the rank leaves the job.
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
	err, s := context.Cause(ctx), r.part.session
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		last, cancel := context.WithTimeout(r.ctx, lastWord)
		defer cancel()
		s.report(0) // so that this rank is not among them
		if whom, _ := s.ask(last, r.part.job, func(id int) any { return control.Whom{Request: id} }); len(whom) > 0 {
			err = fmt.Errorf("%w while waiting for %s", err, whom)
		}
	}
	r.quit(protocol.Finished{Quit: "it gave up: " + err.Error()}, err)
}
