package member

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// lingerTime bounds how long Finish waits for the other ranks.
const lingerTime = time.Minute

var errRankClosed = errors.New("the rank is closed")

// A Rank drives a [protocol.Rank], and runs its caller's functions on a goroutine of its own.
type Rank struct {
	Assigned control.Assign

	part    *part
	wake    chan struct{}
	ctx     context.Context // its cause is why the rank has stopped
	stop    context.CancelCauseFunc
	stopped chan struct{} // closed when no more of the caller's functions will run
	leaving sync.Once
	asks    chan struct{} // has an element for each Ask in flight
	sent    atomic.Int64  // bytes of its chunks, whether or not they then crossed a link

	mu      sync.Mutex // never held while a function of the caller runs
	machine *protocol.Rank
	calls   []*Pending // those that have not ended, oldest first
	round   int        // of the next call
	closed  bool       // whether it takes no more calls
	timing  timing

	departure departure
}

func newRank(p *part, assigned control.Assign) *Rank {
	now := link.Clock()
	r := &Rank{
		Assigned: assigned, part: p, wake: make(chan struct{}, 1), stopped: make(chan struct{}), asks: make(chan struct{}, control.MaxAsks),
		machine: protocol.NewRank(assigned.Rank), round: assigned.Rank.Round, timing: timing{born: now, roundEnded: now},
	}
	r.ctx, r.stop = context.WithCancelCause(p.session.ctx)
	return r
}

// run is the rank's goroutine. It does what the machine says.
func (r *Rank) run() {
	defer close(r.stopped)
	for r.ctx.Err() == nil {
		r.mu.Lock()
		action, ok := r.machine.Next()
		r.mu.Unlock()
		if !ok {
			select {
			case <-r.ctx.Done():
			case <-r.wake:
			}
			continue
		}
		switch action.Do {
		case protocol.Fill:
			r.fill(action.Frame)
		case protocol.Send:
			action.Frame.Job = r.part.job
			r.sent.Add(int64(frame.WireSize(&action.Frame)))
			r.part.carry(protocol.Letter{Peer: protocol.RankPeer(r.Assigned.Rank.Rank), Frame: action.Frame})
		case protocol.Deliver:
			r.deliver(action.Frame)
		case protocol.Tell:
			r.send(action.Message)
		}
	}
}

// call returns that of a round which has not ended.
func (r *Rank) call(round int) *Pending {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.calls[round-r.round+len(r.calls)]
}

func (r *Rank) fill(f frame.Frame) {
	p, self := r.call(f.Round), r.Assigned.Rank
	var err error
	if p.call.Chunk != nil {
		err = f.Fill(p.chunkSize, func(dst []byte) ([]byte, error) { return p.call.Chunk(dst, f.Chunk) })
	}
	if err == nil && len(f.Body) > 0 && !frame.Means(f.From, self.Rank, f.Chunk, self.Size) {
		err = fmt.Errorf("its chunk %d has a body, though the call's From is another rank", f.Chunk)
	}
	if err != nil {
		err = fmt.Errorf("rank %d: %w", self.Rank, err)
		p.err = cmp.Or(p.err, err)
		f.Fail(err)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.machine.Filled(f)
}

func (r *Rank) deliver(f frame.Frame) {
	defer f.Release()
	p, self := r.call(f.Round), r.Assigned.Rank
	switch {
	case p.err != nil:
	case f.Codec == frame.Fault:
		p.err = RemoteError(f.Body)
	case p.call.Answer == nil:
	case !frame.Means(f.To, self.Rank, f.Chunk, self.Size):
		p.err = p.call.Answer(f.Chunk, f.Covers, nil)
	default:
		if p.err = f.Decompress(); p.err == nil {
			p.err = p.call.Answer(f.Chunk, f.Covers, f.Body)
		}
	}
	now := link.Clock()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.machine.Measure(now, r.part.queueing)
	if f.Next().Chunk == 0 {
		r.calls[0], r.calls = nil, r.calls[1:]
		r.timing.endRound(now)
		close(p.done)
	}
}

// answered takes an answer from the worker's merger.
func (r *Rank) answered(f frame.Frame) {
	r.mu.Lock()
	due := r.machine.Answered(f)
	r.mu.Unlock()
	if due {
		r.rouse()
	}
}

// step takes a message of the job, and returns the first answer that the rank lacks.
func (r *Rank) step(message any) frame.Position {
	defer r.rouse()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.machine.Step(message)
	return r.machine.Due()
}

func (r *Rank) rouse() {
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

func (r *Rank) send(message any) { r.part.session.send(r.part.job, message) }

// Round returns the number of the round that the next call will be.
func (r *Rank) Round() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.round
}

// Ask sends a request to the job's app, and returns the reply.
func (r *Rank) Ask(ctx context.Context, request []byte) ([]byte, error) {
	if err := control.CheckSize("a request", request); err != nil {
		return nil, err
	}
	return r.ask(ctx, func(id int) any { return control.Ask{Request: id, Rank: r.Assigned.Rank.Rank, Body: request} })
}

// Admit lets in the replacements that are waiting.
func (r *Rank) Admit(ctx context.Context) error {
	_, err := r.ask(ctx, func(id int) any { return control.Admit{Request: id, Rank: r.Assigned.Rank.Rank} })
	return err
}

func (r *Rank) ask(ctx context.Context, build func(request int) any) ([]byte, error) {
	if r.ctx.Err() != nil { // its replacement may be on this worker, and would be taken for the sender
		return nil, context.Cause(r.ctx)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(r.ctx, func() { cancel(context.Cause(r.ctx)) })()
	select {
	case r.asks <- struct{}{}:
		defer func() { <-r.asks }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	return r.part.session.ask(ctx, r.part.job, build)
}

// Finish tells the coordinator how the rank's work has ended. If it has ended well, the
// worker may still be merging or replaying for others, so Finish waits until it is not.
func (r *Rank) Finish(err error) {
	r.mu.Lock()
	last := protocol.Finished{Rounds: r.round}
	if err != nil {
		last.Error = err.Error()
	} else if len(r.calls) > 0 {
		last.Quit = "it left in the middle of a call"
	}
	r.closed = true
	r.mu.Unlock()
	if last.Error != "" || last.Quit != "" {
		r.quit(last, errRankClosed)
		return
	}
	r.sayLast(last)
	select {
	case <-r.stopped:
	case <-time.After(lingerTime): // it goes on by itself, and has no call left to run functions of
	}
}

// disown gives back a rank that nobody is waiting for any more.
func (r *Rank) disown() {
	r.quit(protocol.Finished{Quit: "it had given up waiting for the group"}, errRankClosed)
}

// quit stops the rank at once.
func (r *Rank) quit(last protocol.Finished, cause error) {
	r.sayLast(last)
	r.stop(cause)
	<-r.stopped
}

func (r *Rank) sayLast(last protocol.Finished) {
	r.leaving.Do(func() {
		if r.ctx.Err() == nil { // or else the coordinator knows already
			r.part.session.report(0)
			last.Rank = r.Assigned.Rank.Rank
			r.send(last)
		}
	})
}

func (r *Rank) activity() protocol.Activity {
	r.mu.Lock()
	defer r.mu.Unlock()
	a, now := r.machine.Activity(), link.Clock()
	a.Bytes = r.sent.Load()
	a.Idle, a.Age, a.RoundTime = r.timing.idle, now-r.timing.born, r.timing.roundTime
	if len(r.calls) == 0 {
		a.Idle += now - r.timing.roundEnded
	}
	return a
}

// timing is how a rank has spent its time.
type timing struct {
	born, roundEnded time.Duration
	idle             time.Duration // in all, up to the latest call
	rounds           int
	roundTime        time.Duration
}

func (t *timing) endRound(now time.Duration) {
	t.rounds++
	if latest := now - t.roundEnded; t.rounds <= 2 { // the first includes the job's start
		t.roundTime = latest
	} else {
		t.roundTime += (latest - t.roundTime) / 2
	}
	t.roundEnded = now
}
