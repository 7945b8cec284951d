package collective

import (
	"context"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime"
)

// A Pending is a call in flight. Its vectors are not to be touched until Wait returns.
type Pending struct {
	round    *runtime.Pending
	ranks    int           // that the latest answer covered
	release  func()        // returns what the call borrowed, if anything
	feedback *agg.Feedback // to advance, once, if the call succeeds
}

// Wait returns how many ranks contributed, once the call has ended. If ctx ends
// first, this rank leaves the group, and the error says whom it was waiting for.
func (p *Pending) Wait(ctx context.Context) (int, error) {
	err := p.round.Wait(ctx)
	if p.release != nil {
		p.release()
		p.release = nil
	}
	if err != nil {
		return 0, err
	}
	if p.feedback != nil {
		p.feedback.Advance()
		p.feedback = nil
	}
	return p.ranks, nil
}

// Barrier returns once every rank has called it.
func (g *Group) Barrier(ctx context.Context) error {
	_, err := g.StartBarrier().Wait(ctx)
	return err
}

// StartBarrier starts a [Group.Barrier] and does not wait for it.
func (g *Group) StartBarrier() *Pending {
	p := new(Pending)
	p.round = g.rank.Start(runtime.Call{
		Op: merger[int64](Sum), Label: "Barrier", Chunks: 1, ChunkSize: 1,
		Answer: func(_, ranks int, _ []byte) error {
			p.ranks = ranks
			return nil
		},
	})
	return p
}
