package runtime

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// loop is the rank's goroutine. It takes in answers, and sends what the window then allows.
func (r *Rank) loop() {
	defer close(r.stopped)
	defer r.inbox.Close()
	for {
		select {
		case <-r.ctx.Done():
			return
		case <-r.inbox.Ready():
		}
		r.inbox.drain(r.takeAnswer)
		for f, ok := r.sender.Next(); ok && r.ctx.Err() == nil; f, ok = r.sender.Next() {
			r.sendChunk(f)
		}
	}
}

func (r *Rank) sendChunk(f frame.Frame) {
	p := r.calls[f.Round-r.sender.Due().Round]
	f.Job, f.Origin, f.Call = r.seat.Job, r.seat.Rank, p.header

	var err error
	if p.call.Chunk != nil {
		err = f.Fill(r.seat.ChunkSize, func(dst []byte) ([]byte, error) { return p.call.Chunk(dst, f.Chunk) })
	}
	if err == nil && p.call.Compress {
		err = f.Compress()
	}
	if err != nil {
		err = fmt.Errorf("rank %d: %w", r.seat.Rank, err)
		p.err = cmp.Or(p.err, err)
		f.Fail(err)
	}
	r.parent.send(f)
}

func (r *Rank) takeAnswer(f frame.Frame) {
	defer f.Release()
	if r.ctx.Err() != nil || !r.sender.Accept(&f) {
		return
	}
	p := r.calls[0]
	switch {
	case p.err != nil:
	case f.Codec == frame.Fault:
		p.err = remoteError(f.Body)
	case p.call.Answer != nil && p.call.To != nil && *p.call.To == InTurn && f.Chunk%r.Size() != r.Index():
		p.err = p.call.Answer(f.Chunk, f.Covers, nil)
	case p.call.Answer != nil && (f.To == frame.Everyone || f.To == r.seat.Rank):
		p.err = p.call.Answer(f.Chunk, f.Covers, f.Body)
	case p.call.Answer != nil: // the body is for another rank of this worker
		p.err = p.call.Answer(f.Chunk, f.Covers, nil)
	}

	due := r.sender.Due()
	r.mu.Lock()
	r.due = due
	if !r.busy() {
		r.idleSince = link.Clock()
	}
	r.mu.Unlock()
	if due.Chunk == 0 {
		r.calls = slices.Delete(r.calls, 0, 1)
		close(p.done)
	}
}

// reroute begins an epoch. It returns a position before which the rank has all answers.
func (r *Rank) reroute(route *protocol.Route, parent *uplink) frame.Position {
	r.inbox.post(func() {
		r.parent = parent
		r.sender.Route(route)
	})
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.due
}
