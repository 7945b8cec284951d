package member

import (
	"context"
	"errors"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// lastStep is how long a rank that has no call in flight may take to finish by itself, and how
// long a worker whose ranks have gone waits to be out of their plans.
const lastStep = time.Second

var errLeaving = errors.New("the worker is stopping")

// Leave lets each rank finish the calls that it has started, and returns once no job needs this member, or when ctx ends.
func (m *Member) Leave(ctx context.Context) error {
	s := m.current.Load()
	s.departAll()
	if m.leaving.Store(true); !s.live.Load() {
		return nil
	}
	s.send(0, control.Leaving{})
	ticker := time.NewTicker(5 * time.Millisecond)
	defer ticker.Stop()
	for first, needed := true, time.Now(); ; first = false {
		jobs, ranks := s.departAll()
		if ranks > 0 {
			if needed = time.Now(); first {
				m.log.Info("finishing its rounds before it leaves", "jobs", jobs)
			}
		} else if jobs == 0 || time.Since(needed) > lastStep {
			return nil
		}
		select {
		case <-ticker.C:
		case <-s.ctx.Done():
			return nil
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// departAll has every rank depart, and counts what the member is still part of.
func (s *session) departAll() (jobs, ranks int) {
	for _, found := range s.parts.Range {
		p, _ := found.(*part)
		jobs++
		for _, r := range p.allRanks() {
			ranks++
			r.depart()
		}
	}
	return jobs, ranks
}

// depart takes no more calls, and tells the job once it is clear that the rank's work will stay undone.
// It is called over and over, until the job has let the rank go.
func (r *Rank) depart() {
	r.mu.Lock()
	if r.departure.busy.IsZero() || len(r.calls) > 0 {
		r.departure.busy = time.Now()
	}
	due := len(r.calls) == 0 && (r.departure.refused || time.Since(r.departure.busy) > lastStep)
	last := protocol.Leave{Rank: r.Assigned.Rank.Rank, Rounds: r.round}
	r.mu.Unlock()
	if due {
		r.leaving.Do(func() {
			r.part.session.report(0)
			r.send(last)
		})
	}
}

// A departure is that of a rank whose worker is stopping.
type departure struct {
	busy    time.Time // when it last had a call in flight; zero until it departs
	refused bool      // whether it has held a call back, which fails when the rank stops
}

// holdsBack reports whether a new call must not start.
func (d *departure) holdsBack() bool {
	d.refused = !d.busy.IsZero()
	return d.refused
}
