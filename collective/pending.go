package collective

import (
	"context"

	"github.com/tributary/tributary/runtime"
)

// A Pending is a call in flight. Its vector is not to be touched until Wait returns.
type Pending struct {
	round   *runtime.Pending
	ranks   int    // that the latest answer covered
	release func() // returns what the call borrowed, if anything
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
	return p.ranks, nil
}

// Barrier returns once every rank has called it.
func (g *Group) Barrier(ctx context.Context) error {
	return g.rank.Do(ctx, runtime.Call{Op: merger[int64](Sum), Label: "Barrier", Chunks: 1})
}
