package runtime

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// A Rank is a worker's place in one job. It is safe for concurrent use, but all
// ranks must start their calls in the same order.
type Rank struct {
	seat    control.Seat
	session *workerSession
	inbox   inbox
	ctx     context.Context // its cause is why the rank has stopped
	stop    context.CancelCauseFunc
	stopped chan struct{} // closed when no more callbacks will run
	leaving sync.Once

	// These belong to the rank's goroutine.
	sender protocol.Sender
	parent *uplink
	calls  []*Pending // unfinished, oldest first

	mu        sync.Mutex
	round     int // of the next call
	due       frame.Position
	born      time.Duration
	idle      time.Duration // in all, before idleSince
	idleSince time.Duration
}

var errRankClosed = errors.New("the rank is closed")

func newRank(s *workerSession, seat control.Seat) *Rank {
	now := link.Clock()
	r := &Rank{
		seat: seat, session: s, inbox: newInbox(), stopped: make(chan struct{}),
		round: seat.Round, due: frame.Position{Round: seat.Round}, born: now, idleSince: now,
	}
	r.ctx, r.stop = context.WithCancelCause(s.ctx)
	return r
}

// Index returns the rank's number, from 0.
func (r *Rank) Index() int { return r.seat.Rank }

// Size returns how many ranks the job started with.
func (r *Rank) Size() int { return r.seat.Size }

// Params returns those of the job's [Spec].
func (r *Rank) Params() []byte { return r.seat.Params }

// ChunkSize returns the size in bytes at which chunks should aim.
func (r *Rank) ChunkSize() int { return r.seat.ChunkSize }

// Elastic reports whether the job has a MinSize. A round may then start again
// after some of its answers have come, so they must not overwrite its input.
func (r *Rank) Elastic() bool { return r.seat.Elastic }

// Round returns the number of the round that the next call will be.
// A rank that replaces a lost one starts where the others are.
func (r *Rank) Round() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.round
}

// Open opens a file or folder for reading, if it lies below the worker's data
// folder once links are followed. A relative name starts from that folder.
func (r *Rank) Open(name string) (*os.File, error) { return r.session.worker.data.Open(name) }

// Ask sends a request straight to the job's [Destination], not through the tree, and returns the reply.
func (r *Rank) Ask(ctx context.Context, request []byte) ([]byte, error) {
	if len(request) > MaxMessage {
		return nil, tooLarge("a request", request)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(r.ctx, func() { cancel(context.Cause(r.ctx)) })()
	return r.session.ask(ctx, func(id int) any {
		return control.Ask{Request: id, Job: r.seat.Job, Rank: r.seat.Rank, Body: request}
	})
}

// Close ends the part of a rank that [Worker.Group] returned. To the others, a
// rank that leaves in mid-call, or that they make a further call without, is lost.
func (r *Rank) Close() error {
	r.finish(nil)
	return nil
}

// finish tells the coordinator how the rank's work has ended.
func (r *Rank) finish(err error) {
	r.mu.Lock()
	last := control.Finished{Rounds: r.round}
	busy := r.busy()
	r.mu.Unlock()
	if err != nil {
		last.Error = err.Error()
	} else if busy {
		last.Quit = "it left in the middle of a call"
	}
	r.leave(last, errRankClosed)
}

// disown gives back a rank that nobody is waiting for any more.
func (r *Rank) disown() {
	r.leave(control.Finished{Quit: "it had given up waiting for the group"}, errRankClosed)
}

func (r *Rank) leave(last control.Finished, cause error) {
	r.leaving.Do(func() {
		if r.ctx.Err() == nil { // or else the coordinator knows already
			last.Job, last.Rank = r.seat.Job, r.seat.Rank
			r.session.send(last)
		}
		r.stop(cause)
	})
	<-r.stopped
}

// busy reports whether a call is in flight. The caller holds r.mu.
func (r *Rank) busy() bool { return r.due.Round < r.round }

func (r *Rank) activity() control.Activity {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := link.Clock()
	a := control.Activity{Job: r.seat.Job, Rank: r.seat.Rank, Rounds: r.round, Idle: r.idle, Age: now - r.born}
	if !r.busy() {
		a.Idle += now - r.idleSince
	}
	return a
}
