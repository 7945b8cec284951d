package protocol

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/route"
)

// CheckInvariants tests what the comments on a rank's fields say.
func (r *Rank) CheckInvariants() error {
	bytes, at := 0, frame.Position{Round: -1}
	for _, f := range r.flights {
		if !at.Before(f.chunk.Position) || !f.chunk.Before(r.next) || f.chunk.Epoch != r.epoch {
			return fmt.Errorf("the flight %v of epoch %d follows %v, and next is %v", f.chunk.Position, f.chunk.Epoch, at, r.next)
		}
		bytes, at = bytes+f.bytes, f.chunk.Position
	}
	kept := r.history.frames
	switch {
	case bytes != r.inFlight:
		return fmt.Errorf("inFlight is %d, and the flights have %d bytes", r.inFlight, bytes)
	case r.next.Before(r.due):
		return fmt.Errorf("next is %v, before due at %v", r.next, r.due)
	case !r.started && len(r.flights) > 0:
		return errors.New("there are flights before the epoch has started")
	case len(kept) > 0 && !kept[len(kept)-1].Before(r.due):
		return errors.New("the history reaches past due")
	case !slices.IsSortedFunc(kept, func(a, b frame.Frame) int { return a.Compare(b.Position) }):
		return errors.New("the history is out of order")
	case len(kept) > 2*r.route.Window.Chunks:
		return fmt.Errorf("the history has %d answers, and the window %d", len(kept), r.route.Window.Chunks)
	}
	return nil
}

// CheckInvariants tests what the comments on a job's fields say.
func (j *Job) CheckInvariants() error {
	var count [rankStates]int
	for i, r := range j.ranks.all {
		count[r.state]++
		planned := j.route(r.worker) != nil && slices.ContainsFunc(j.route(r.worker).Ranks, func(in route.Rank) bool { return in.Index == i })
		switch {
		case j.ranks.behind[i] && r.state != working:
			return fmt.Errorf("rank %d is behind, in state %d", i, r.state)
		case !j.stale && j.err == nil && r.state != left && planned != (r.state >= joining && r.state <= finishing):
			return fmt.Errorf("the routes are not stale, though rank %d is in state %d", i, r.state)
		}
	}
	for id := range j.epoch.lost {
		if j.quarantine[id] != nil {
			return fmt.Errorf("member %d is lost, and in quarantine", id)
		}
	}
	switch {
	case count != j.ranks.count:
		return fmt.Errorf("the ranks count %v, not %v", count, j.ranks.count)
	case j.merger != nil && (j.stale || len(j.epoch.unready) > 0):
		return errors.New("the coordinator merges outside an epoch")
	case j.due && !j.doubted:
		return errors.New("a plan is due that was never doubted")
	}
	return nil
}
