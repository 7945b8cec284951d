package collective

import "context"

// DieInTransfer is a joiner's ShareState, cut off as the state begins to travel.
func DieInTransfer(ctx context.Context, g *Group) error {
	offers, err := g.exchange(ctx, offer{Role: roleJoiner})
	if err != nil {
		return err
	}
	t, err := planTransfer(offers, 0)
	if err != nil {
		return err
	}
	ctx, die := context.WithCancel(ctx)
	die()
	_ = g.transfer(ctx, t, make([]byte, t.state.Length)) // on a busy machine, it may be over before it is given up
	return nil
}
