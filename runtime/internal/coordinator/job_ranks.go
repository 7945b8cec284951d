package coordinator

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

// closingTime is how long a worker's request waits for a rank that the same worker holds. Its
// last holder may have gone a moment before, with the news still on its way.
const closingTime = time.Second

// assign adds what the worker needs to run a rank.
func (d *driver) assign(a protocol.Assign) control.Assign {
	h := d.holders[a.Rank]
	h.ctx, h.cancel = context.WithCancel(d.ctx)
	h.asks = make(chan struct{}, 4*control.MaxAsks) // a rank may give up on some that the app is still serving
	message := control.Assign{Rank: a, Task: d.spec.Task, Params: d.spec.Params, ChunkSize: d.spec.ChunkSize, Path: d.pathTo(h.worker)}
	if h.request != nil {
		message.Request, h.request = h.request.Request, nil
	}
	return message
}

// lost is told by the machine that the job goes on without a rank.
func (d *driver) lost(rank int) error {
	h := d.holders[rank]
	d.mu.Lock()
	h.lost = true
	d.mu.Unlock()
	if h.cancel != nil {
		h.cancel()
	}
	if h.request != nil {
		h.request.refuse(fmt.Errorf("rank %d was lost before it began", rank))
		h.request = nil
	}
	return d.app.Lost(rank)
}

// replace gives a lost rank to a worker, unless that has gone too.
func (d *driver) replace(rank int, h *holder) {
	if h.worker.conn.Err() != nil {
		return
	}
	d.peers[h.worker.id] = h.worker
	d.mu.Lock()
	d.holders[rank] = h
	d.mu.Unlock()
	d.step(route.Coordinator, protocol.Replace{Rank: rank, Worker: h.worker.id})
}

// offer gives a worker that has just joined a lost rank of a task, if there is one.
func (d *driver) offer(p *peer) {
	if rank := slices.IndexFunc(d.holders, func(h *holder) bool { return h.lost }); rank >= 0 && !d.machine.Closing() {
		d.replace(rank, &holder{worker: p})
	}
}

// claim deals with a request for a rank of this group's name. It reports false if that has to wait.
func (d *driver) claim(r joinRequest) bool {
	needsAdmit := d.group.NeedsAdmit && d.spec.Replace
	if d.ctx.Err() != nil || d.machine.Over() || d.machine.Closing() && !needsAdmit || r.Rank >= len(d.holders) {
		d.c.passOn(r)
		return true
	}
	switch h, err := d.holders[r.Rank], r.agrees(*d.group); {
	case needsAdmit && err == nil && (h.lost || d.machine.Finished(r.Rank)):
		return r.worker.conn.Err() != nil
	case !h.lost && h.worker == r.worker && time.Since(r.came) < closingTime:
		return false
	case !h.lost:
		r.refuse(r.duplicates(h.worker))
	case !d.spec.Replace && d.machine.Finished(r.Rank):
		d.c.passOn(r)
	case !d.spec.Replace:
		r.refuse(fmt.Errorf("it has gone on without rank %d, and takes no replacement", r.Rank))
	case err != nil:
		r.refuse(err)
	default:
		d.replace(r.Rank, &holder{worker: r.worker, request: &r})
	}
	return true
}

// admit lets in those that wait for a group with NeedsAdmit. A rank that has finished is lost by now, as the others go on.
func (d *driver) admit(from int, m control.Admit) {
	if !d.machine.Working(m.Rank, from) {
		return // the others have gone on without it, and may be in the middle of a step
	}
	d.whenSettled = append(d.whenSettled, func() { d.sendTo(from, control.Reply{Request: m.Request}) })
	d.claims = slices.DeleteFunc(d.claims, func(r joinRequest) bool {
		if d.claim(r) {
			return true
		}
		if d.machine.Finished(r.Rank) {
			d.step(route.Coordinator, protocol.Evict{Rank: r.Rank, Reason: "it left"})
		}
		free := d.holders[r.Rank].lost
		if free {
			d.replace(r.Rank, &holder{worker: r.worker, request: &r})
		}
		return free
	})
}

// withdraw takes back a request that is waiting.
func (d *driver) withdraw(worker, request int) {
	d.claims = slices.DeleteFunc(d.claims, func(r joinRequest) bool {
		given := r.worker.id == worker && r.Request == request
		if given {
			r.refuse(fmt.Errorf("it is running, and has not let rank %d in", r.Rank))
		}
		return given
	})
}
