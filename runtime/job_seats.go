package runtime

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// A seat is the coordinator's view of a rank.
type seat struct {
	worker  *peer
	request int // the worker's, if this is a group

	ctx    context.Context // of its requests; nil until the worker has been told
	cancel context.CancelFunc

	lost, finished bool
	rounds         int              // that it had made when it finished
	activity       control.Activity // as last reported
	idle           float64          // the share of its time, lately, with no call in flight
}

func (s *seat) active() bool { return !s.lost && !s.finished }

func (s *seat) dismiss() {
	if s.cancel != nil {
		s.cancel()
	}
}

// seated returns the active ranks. The caller holds the coordinator's mutex.
func (j *Job) seated() (seats []protocol.Seat) {
	for rank, s := range j.seats {
		if s.active() {
			seats = append(seats, protocol.Seat{Rank: rank, Switch: j.c.roster.switchOf(s.worker), Worker: s.worker.admission})
		}
	}
	return seats
}

// announce tells the workers of the ranks that they do not know yet.
func (j *Job) announce() {
	for rank, s := range j.seats {
		if s.ctx != nil {
			continue
		}
		s.ctx, s.cancel = context.WithCancel(j.ctx)
		s.worker.send(control.Seat{
			Job: j.id, Rank: rank, Size: len(j.seats), Request: s.request, Task: j.spec.Task, Params: j.spec.Params,
			ChunkSize: j.spec.ChunkSize, Round: j.destination.Next().Round, Elastic: j.spec.MinSize > 0,
		})
	}
}

// seatOf returns nil unless the rank is active, and on that worker.
func (j *Job) seatOf(p *peer, rank int) *seat {
	if rank < 0 || rank >= len(j.seats) || j.seats[rank].worker != p || !j.seats[rank].active() {
		return nil
	}
	return j.seats[rank]
}

func (j *Job) serve(p *peer, ask control.Ask) {
	s, app := j.seatOf(p, ask.Rank), j.app
	if s == nil || !j.active() {
		return // the rank is being told that it is over
	}
	j.serving.Go(func() {
		body, err := app.Serve(s.ctx, ask.Rank, ask.Body)
		if err == nil && len(body) > MaxMessage {
			err = tooLarge("a reply", body)
		}
		switch {
		case s.ctx.Err() != nil: // likewise, and with a better reason
		case err != nil:
			p.send(control.Reply{Request: ask.Request, Error: err.Error()})
		default:
			p.send(control.Reply{Request: ask.Request, Body: body})
		}
	})
}

func (j *Job) rankFinished(p *peer, m control.Finished) {
	switch s := j.seatOf(p, m.Rank); {
	case s == nil:
	case m.Error != "":
		j.fail(fmt.Errorf("%v: %s", p, m.Error))
	case m.Quit != "":
		j.lose(m.Rank, m.Quit)
	default:
		j.c.mu.Lock()
		s.finished, s.rounds = true, m.Rounds
		j.c.mu.Unlock()
		s.dismiss()
	}
}

// loseLeavers loses the ranks that have finished with fewer rounds than others have started.
func (j *Job) loseLeavers(started int) (some bool) {
	for rank, s := range j.seats {
		if s.finished && !s.lost && s.rounds < started {
			j.lose(rank, fmt.Sprintf("it left before round %d", s.rounds+1))
			some = true
		}
	}
	return some
}

// lose goes on without a rank, if the job can.
func (j *Job) lose(rank int, why string) {
	s := j.seats[rank]
	if s.lost || !j.active() {
		return
	}
	loss := fmt.Sprintf("rank %d (%v) was lost: %s", rank, s.worker, why)
	j.c.mu.Lock()
	s.lost = true
	j.c.mu.Unlock()
	s.dismiss()
	left := 0
	for _, s := range j.seats {
		if !s.lost {
			left++
		}
	}
	switch {
	case j.spec.MinSize == 0:
		j.fail(errors.New(loss))
		return
	case left < j.spec.MinSize:
		j.fail(fmt.Errorf("%s; that leaves %d, and the job needs %d", loss, left, j.spec.MinSize))
		return
	}
	s.worker.send(control.Unseat{Job: j.id, Rank: rank, Reason: loss})
	if err := j.app.Lost(rank); err != nil {
		j.fail(err)
		return
	}
	j.restartRound(loss)
}

// restartRound needs a new epoch even if the routes stay, as they do when the plan has left out a rank that finished.
func (j *Job) restartRound(why string) {
	j.destination.RestartRound()
	j.resend(why)
}

// replace gives a lost rank to a worker.
func (j *Job) replace(rank int, s *seat) {
	j.c.mu.Lock()
	j.seats[rank] = s
	j.c.mu.Unlock()
	j.restartRound(fmt.Sprintf("%v took rank %d", s.worker, rank))
}

// offer gives a worker that has just joined a lost rank of a task, if there is one.
func (j *Job) offer(p *peer) {
	if !j.spec.Replace || j.group != nil || !slices.Contains(p.hello.Tasks, j.spec.Task) || j.closing() {
		return
	}
	if rank := slices.IndexFunc(j.seats, func(s *seat) bool { return s.lost }); rank >= 0 {
		j.replace(rank, &seat{worker: p})
	}
}

// closing reports whether ranks have begun to finish, when a newcomer would only be in the way.
func (j *Job) closing() bool {
	return slices.ContainsFunc(j.seats, func(s *seat) bool { return s.finished && !s.lost })
}

// claim deals with an entrant, unless it is meant for the next group of this name.
func (j *Job) claim(e entrant) bool {
	if !j.active() || j.closing() || e.Rank >= len(j.seats) {
		return false
	}
	switch s, err := j.seats[e.Rank], e.agrees(*j.group); {
	case s.finished && !j.spec.Replace:
		return false
	case !s.lost:
		e.refuse(e.duplicates(s.worker))
	case !j.spec.Replace:
		e.refuse(fmt.Errorf("it has gone on without rank %d, and takes no replacement", e.Rank))
	case err != nil:
		e.refuse(err)
	case e.worker.conn.Err() == nil:
		j.replace(e.Rank, &seat{worker: e.worker, request: e.Request})
	}
	return true
}
