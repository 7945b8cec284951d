package runtime

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
)

// lastWord is how long a caller who has given up waits to be told whom it was waiting for.
const lastWord = time.Second

// A workerSession passes what reaches a worker on to its ranks.
type workerSession struct {
	*session
	worker *Worker

	mu          sync.RWMutex
	ranks       map[int][]*Rank // by job
	requests    map[int]chan reply
	lastRequest int
}

type reply struct {
	body      []byte
	rank      *Rank
	err       error
	abandoned bool // none came in time
}

func (s *workerSession) down(f frame.Frame) {
	defer f.Release()
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, r := range s.ranks[f.Job] {
		r.inbox.deliver(f.Share())
	}
}

func (s *workerSession) handle(message any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch m := message.(type) {
	case control.Seat:
		s.seat(m)
	case control.Route:
		parent, ready := s.uplink(&m), control.Ready{Job: m.Job, Epoch: m.Epoch}
		for _, r := range s.ranks[m.Job] {
			if due := r.reroute(&m.Route, parent); ready.Due == nil || due.Before(*ready.Due) {
				ready.Due = &due
			}
		}
		s.watch(parent, ready)
	case control.Start:
		for _, r := range s.ranks[m.Job] {
			r.inbox.post(func() { r.sender.Start(m.Epoch) })
		}
	case control.Unseat:
		for _, r := range s.ranks[m.Job] {
			if r.Index() == m.Rank {
				r.stop(remoteError(m.Reason))
			}
		}
	case control.End:
		for _, r := range s.ranks[m.Job] {
			r.stop(remoteError(cmp.Or(m.Error, "the job has ended")))
		}
	case control.Reply:
		r := reply{body: m.Body}
		if m.Error != "" {
			r.err = remoteError(m.Error)
		}
		s.answer(m.Request, r)
	}
}

func (s *workerSession) seat(seat control.Seat) {
	r := newRank(s, seat)
	s.ranks[seat.Job] = append(s.ranks[seat.Job], r)
	s.goroutines.Go(func() {
		r.loop()
		s.remove(r)
	})
	if task := s.worker.tasks[seat.Task]; seat.Request == 0 && task != nil {
		// A task that is slow to return must not keep the worker from joining again.
		s.member.goroutines.Go(func() { r.finish(task(r.ctx, r)) })
	} else if !s.answer(seat.Request, reply{rank: r}) {
		s.goroutines.Go(r.disown)
	}
}

func (s *workerSession) remove(r *Rank) {
	s.mu.Lock()
	defer s.mu.Unlock()
	job := r.seat.Job
	if s.ranks[job] = slices.DeleteFunc(s.ranks[job], func(other *Rank) bool { return other == r }); len(s.ranks[job]) == 0 {
		delete(s.ranks, job)
	}
}

func (s *workerSession) activity() (all []control.Activity) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, ranks := range s.ranks {
		for _, r := range ranks {
			all = append(all, r.activity())
		}
	}
	return all
}

// ask sends the message that build makes of a request's number, and waits for the reply.
func (s *workerSession) ask(ctx context.Context, build func(request int) any) ([]byte, error) {
	id, replies := s.request()
	defer s.forget(id, replies)
	s.send(build(id))
	r := s.await(ctx, replies)
	return r.body, r.err
}

func (s *workerSession) request() (id int, replies chan reply) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lastRequest++
	s.requests[s.lastRequest] = make(chan reply, 1)
	return s.lastRequest, s.requests[s.lastRequest]
}

func (s *workerSession) answer(id int, r reply) (awaited bool) {
	replies, awaited := s.requests[id]
	if awaited {
		delete(s.requests, id)
		replies <- r
	}
	return awaited
}

func (s *workerSession) await(ctx context.Context, replies chan reply) reply {
	select {
	case r := <-replies:
		return r
	case <-ctx.Done():
		return reply{err: context.Cause(ctx), abandoned: true}
	case <-s.ctx.Done():
		return reply{err: context.Cause(s.ctx), abandoned: true}
	}
}

// forget ends a request, and gives back a rank that came too late.
func (s *workerSession) forget(id int, replies chan reply) {
	s.mu.Lock()
	delete(s.requests, id)
	s.mu.Unlock()
	if len(replies) > 0 {
		if late := <-replies; late.rank != nil {
			late.rank.disown()
		}
	}
}
