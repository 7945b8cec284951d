package collective

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
)

// transferAttempts is how often a state is sent before the ranks that still lack it give up.
const transferAttempts = 3

// Joining reports whether this rank has come into a running group, and has yet to get the group's state.
func (g *Group) Joining() bool { return g.joining.Load() }

// Admit lets in the processes that wait for ranks that are lost or still free, in a group with
// [Config.Rejoin]. All ranks call it between steps, with no call in flight, and
// it is a joiner's first call. It returns how many ranks lack the group's state.
// If that is not 0, all must call [Group.ShareState] next.
func (g *Group) Admit(ctx context.Context) (joiners int, err error) {
	if err := g.rank.Admit(ctx); err != nil {
		return 0, err
	}
	count := []int64{0}
	if g.Joining() {
		count[0] = 1
	}
	c := newDense[int64](g.With(Progress{}), 1, "Admit")
	c.input, c.output = count, count
	if _, err := c.start(Sum).Wait(ctx); err != nil {
		return 0, err
	}
	return int(count[0]), nil
}

// ShareState gives the ranks that have just joined the state of the others,
// such as the model, the optimizer and the step. Those others pass it, and get it
// back. A joiner passes nil, or a slice to be filled if it knows the length.
//
// The state is the one that more than half of the others have, and is checked
// by its SHA-256. The one that is nearest to the joiners sends one copy for them all.
// If it is lost, or the hash is wrong, the next nearest takes over.
//
// A joiner that cannot get the state leaves the group, and its error says why.
// The others get no error for that, nor for a joiner that is lost.
func (g *Group) ShareState(ctx context.Context, state []byte) ([]byte, error) {
	return g.With(Progress{}).shareState(ctx, state)
}

func (g *Group) shareState(ctx context.Context, state []byte) ([]byte, error) {
	own := offer{Role: roleJoiner, Place: placeOf(g.rank.Path())}
	if !g.Joining() {
		own.Role, own.State = roleHolder, fingerprint{int64(len(state)), sha256.Sum256(state)}
	}
	var failure error // of the last attempt
	var tried []int   // the sender in each
	for {
		offers, err := g.exchange(ctx, own)
		if err != nil {
			return nil, err
		}
		t, err := planTransfer(offers, tried)
		if len(tried) == transferAttempts {
			err = fmt.Errorf("after %d attempts, %w", len(tried), failure)
		}
		switch {
		case g.Joining() && err == nil && state != nil && int64(len(state)) != t.state.Length:
			return nil, g.giveUp(fmt.Errorf("it has %d bytes, but this rank's has %d", t.state.Length, len(state)))
		case g.Joining() && err != nil:
			return nil, g.giveUp(err)
		case err != nil || len(t.joiners) == 0:
			return state, nil
		case g.Joining() && state == nil:
			state = make([]byte, t.state.Length)
		}
		tried = append(tried, t.donor)
		// If the group has ended, the next exchange says so.
		if failure = g.transfer(ctx, t, state); failure == nil && g.Joining() {
			own.Role, own.State = roleHolder, t.state
			g.joining.Store(false)
		}
	}
}

func (g *Group) giveUp(why error) error {
	return errors.Join(fmt.Errorf("rank %d cannot get the group's state: %w", g.Rank(), why), g.rank.Close())
}

// transfer sends the state once, and checks what a joiner has got.
func (g *Group) transfer(ctx context.Context, t transfer, state []byte) error {
	c := newDense[uint8](g, int(t.state.Length), "ShareState of %d bytes from rank %d", t.state.Length, t.donor)
	c.call.From, c.call.Unwanted = &t.donor, !g.Joining()
	switch {
	case g.Rank() == t.donor:
		c.input = state
	case g.Joining():
		c.output = state
	}
	if _, err := c.start(Op{}).Wait(ctx); err != nil {
		return err
	}
	if g.Joining() && sha256.Sum256(state) != t.state.Hash {
		return fmt.Errorf("what rank %d sent does not have the hash that it announced", t.donor)
	}
	return nil
}
