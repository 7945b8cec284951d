package member

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
)

// lastWord is how long a caller who has given up waits to be told whom it was waiting for.
const lastWord = time.Second

// requests are those that wait for the coordinator.
type requests struct {
	mu      sync.Mutex
	waiting map[int]chan reply
	last    int
}

type reply struct {
	body      []byte
	rank      *Rank
	err       error
	abandoned bool // none came in time
}

func (q *requests) open() (id int, replies chan reply) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.waiting == nil {
		q.waiting = map[int]chan reply{}
	}
	q.last++
	q.waiting[q.last] = make(chan reply, 1)
	return q.last, q.waiting[q.last]
}

func (q *requests) reply(m control.Reply) {
	q.answer(m.Request, reply{body: m.Body, err: reason(m.Error, nil)})
}

func (q *requests) answer(id int, r reply) (awaited bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	replies, awaited := q.waiting[id]
	if awaited {
		delete(q.waiting, id)
		replies <- r
	}
	return awaited
}

// close ends a request, and gives back a rank that came too late.
func (q *requests) close(id int, replies chan reply) {
	q.mu.Lock()
	delete(q.waiting, id)
	q.mu.Unlock()
	if len(replies) > 0 {
		if late := <-replies; late.rank != nil {
			late.rank.disown()
		}
	}
}

func (s *session) await(ctx context.Context, replies chan reply) reply {
	select {
	case r := <-replies:
		return r
	case <-ctx.Done():
		return reply{err: context.Cause(ctx), abandoned: true}
	case <-s.ctx.Done():
		return reply{err: context.Cause(s.ctx), abandoned: true}
	}
}

// ask sends the message that build makes of a request's number, and waits for the reply.
func (s *session) ask(ctx context.Context, job int, build func(request int) any) ([]byte, error) {
	id, replies := s.requests.open()
	defer s.requests.close(id, replies)
	s.send(job, build(id))
	r := s.await(ctx, replies)
	return r.body, r.err
}

// handOut gives a new rank to its task, or to whoever has asked for it.
func (s *session) handOut(r *Rank) {
	if r.Assigned.Request == 0 {
		// A task that is slow to return must not keep the worker from joining again.
		s.member.goroutines.Go(func() { r.Finish(s.member.cfg.Run(r.ctx, r.Assigned.Task, r)) })
	} else if !s.requests.answer(r.Assigned.Request, reply{rank: r}) {
		s.goroutines.Go(r.disown)
	}
}

// Join returns a rank of a group, once the coordinator has assigned it.
func (m *Member) Join(ctx context.Context, request control.JoinRequest) (*Rank, error) {
	if m.leaving.Load() {
		return nil, errLeaving
	}
	s, err := m.admitted(ctx)
	if err != nil {
		return nil, err
	}
	id, replies := s.requests.open()
	defer s.requests.close(id, replies)
	request.Request = id
	_, request.Deadline = ctx.Deadline()
	s.send(0, request)
	r := s.await(ctx, replies)
	if r.abandoned && s.ctx.Err() == nil {
		s.send(0, control.Withdraw{Request: id})
		last, cancel := context.WithTimeout(s.ctx, lastWord)
		defer cancel()
		if r = s.await(last, replies); r.abandoned {
			r.err = context.Cause(ctx)
		} else if r.err != nil {
			r.err = fmt.Errorf("%w: %w", r.err, context.Cause(ctx))
		}
	}
	return r.rank, r.err
}

// admitted waits for a worker that is joining again.
func (m *Member) admitted(ctx context.Context) (*session, error) {
	ctx, cancel := context.WithTimeout(ctx, admissionTime)
	defer cancel()
	for {
		if s := m.current.Load(); s.live.Load() && s.ctx.Err() == nil {
			return s, nil
		}
		select {
		case <-m.ctx.Done():
			return nil, context.Cause(m.ctx)
		case <-ctx.Done():
			return nil, fmt.Errorf("the worker has lost its coordinator: %w", context.Cause(ctx))
		case <-time.After(firstRetry):
		}
	}
}
