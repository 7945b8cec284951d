package collective_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/runtime"
)

const stateSize = 1 << 20

// A run is a group of four whose ranks 0 and 1, on the left, take steps until
// all four do. Ranks 2 and 3, on the right, have been lost at the start.
type run struct {
	t       *testing.T
	bed     *bed
	workers []*runtime.Worker
	ranks   sync.WaitGroup
}

func newRun(t *testing.T) *run {
	r := &run{t: t, bed: newBed(t, "switches: [{name: top}, {name: left, parent: top}, {name: right, parent: top}]")}
	for rank, place := range []string{"left", "left", "right", "right"} {
		w, err := runtime.StartWorker(t.Context(), runtime.WorkerConfig{
			Config: cluster.Config{Join: r.bed.Coordinator().Addr()}, Name: fmt.Sprint("w", rank), Switch: place,
		})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(w.Close)
		r.workers = append(r.workers, w)
	}
	t.Cleanup(r.ranks.Wait)
	var lost sync.WaitGroup
	for rank := range 4 {
		lost.Add(1)
		r.start(rank, func(ctx context.Context, g *collective.Group) error {
			if rank >= 2 {
				lost.Done()
				return nil
			}
			err := g.Barrier(ctx) // it ends once the others count as lost
			// A rank's first large broadcast brings a new plan, and what was in flight is sent again.
			state := make([]byte, stateSize)
			err = errors.Join(err, collective.Broadcast(ctx, g, state, 0), g.Barrier(ctx))
			lost.Done()
			return errors.Join(err, train(ctx, g, state))
		})
	}
	lost.Wait()
	return r
}

func (r *run) join(rank int, each body) error {
	cfg := collective.Config{Name: "g", Rank: rank, Size: 4, MinSize: 2, Rejoin: true, Strategy: "smc-stripes", K: new(0)}
	g, err := collective.Form(r.t.Context(), cfg, r.workers[rank])
	if err != nil {
		return err
	}
	defer g.Close()
	return each(r.t.Context(), g)
}

func (r *run) start(rank int, each body) {
	r.ranks.Go(func() {
		if err := r.join(rank, each); err != nil {
			r.t.Errorf("rank %d: %v", rank, err)
		}
	})
}

// train takes steps of several calls, each of which changes the state, and checks that all ranks have the same.
func train(ctx context.Context, g *collective.Group, state []byte) error {
	for {
		joiners, err := g.Admit(ctx)
		if err == nil && joiners > 0 {
			state, err = g.ShareState(ctx, state)
		}
		if err != nil {
			return err
		}
		state[0]++
		state[stateSize-1]--
		least, most := []byte{state[0], state[stateSize-1]}, []byte{state[0], state[stateSize-1]}
		_, minErr := collective.AllReduce(ctx, g, least, collective.Min)
		ranks, maxErr := collective.AllReduce(ctx, g, most, collective.Max)
		if err := errors.Join(minErr, maxErr); err != nil || g.Joining() || !bytes.Equal(least, most) {
			return fmt.Errorf("the states range from %v to %v: %w", least, most, err)
		}
		if ranks == 4 {
			return nil
		}
	}
}

func rejoin(ctx context.Context, g *collective.Group) error {
	if !g.Joining() {
		return errors.New("a replacement is not joining")
	}
	return train(ctx, g, nil)
}

func TestLostRanksRejoinWithTheState(t *testing.T) {
	r := newRun(t)
	r.start(2, rejoin)
	r.start(3, rejoin)
	r.ranks.Wait()

	// Whether they came together or the second got it from the first, it has crossed once.
	status, err := r.bed.Client().Status(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if down := status.Jobs[0].Links[2].Down.Bytes; down < stateSize || down > stateSize*3/2 {
		t.Errorf("%d bytes came down to the joiners' switch, for a state of %d: %v", down, stateSize, status.Jobs[0].Events)
	}
}

func TestABadJoinerDoesNotDisturbTheGroup(t *testing.T) {
	r := newRun(t)
	err := r.join(2, func(ctx context.Context, g *collective.Group) error { return train(ctx, g, make([]byte, 10)) })
	if err := mentions(err, "rank 2 cannot get the group's state", "1048576 bytes, but this rank's has 10"); err != nil {
		t.Error(err)
	}

	err = r.join(3, func(ctx context.Context, g *collective.Group) error {
		if _, err := g.Admit(ctx); err != nil {
			return err
		}
		return collective.DieInTransfer(ctx, g)
	})
	if err != nil {
		t.Errorf("the joiner that was to die got %v", err)
	}
	r.start(2, rejoin)
	r.start(3, rejoin)
	r.ranks.Wait()
}
