package collective_test

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/runtime"
)

const stateSize = 2 << 20

var errKilled = errors.New("the test has killed this rank")

// A run is a group of six, with ranks 0 to 2 on the left and 3 to 5 on the right. Its ranks take steps until all six do.
type run struct {
	t         *testing.T
	bed       *bed
	workers   []*runtime.Worker
	startSize int
	ranks     sync.WaitGroup
	kill      [6]atomic.Pointer[context.CancelCauseFunc]
	midway    func(donor int, state []byte) // if set, holds up a donor that has sent half of its state
}

func newRun(t *testing.T) *run {
	r := &run{t: t, bed: newBed(t, "switches: [{name: top}, {name: left, parent: top}, {name: right, parent: top}]")}
	for rank := range r.kill {
		w, err := runtime.StartWorker(t.Context(), runtime.WorkerConfig{
			Config: cluster.Config{Join: r.bed.Coordinator().Addr()}, Name: fmt.Sprint("w", rank), Switch: []string{"left", "right"}[rank/3],
		})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(w.Close)
		r.workers = append(r.workers, w)
	}
	t.Cleanup(r.ranks.Wait)
	return r
}

// begin returns once the group has taken a step with just these ranks.
func (r *run) begin(ranks ...int) {
	r.startSize = len(ranks)
	var begun sync.WaitGroup
	for _, rank := range ranks {
		begun.Add(1)
		r.start(rank, func(ctx context.Context, g *collective.Group) error {
			err := g.Barrier(ctx)
			begun.Done()
			return errors.Join(err, r.train(ctx, g, vector(stateSize, func(i int) byte { return byte(i % 251) })))
		})
	}
	begun.Wait()
}

func (r *run) join(rank int, each body) error {
	ctx, kill := context.WithCancelCause(r.t.Context())
	defer kill(nil)
	r.kill[rank].Store(&kill)
	cfg := collective.Config{Name: "g", Rank: rank, Size: len(r.workers), StartSize: r.startSize, MinSize: 2, Rejoin: true}
	g, err := collective.Form(ctx, cfg, r.workers[rank])
	if err != nil {
		return err
	}
	defer g.Close()
	return each(ctx, g)
}

// start also starts a rank again if it is killed.
func (r *run) start(rank int, each body) {
	r.ranks.Go(func() {
		err := r.join(rank, each)
		if errors.Is(err, errKilled) {
			err = r.join(rank, r.enter)
		}
		if err != nil {
			r.t.Errorf("rank %d: %v", rank, err)
		}
	})
}

func (r *run) enter(ctx context.Context, g *collective.Group) error {
	if !g.Joining() {
		return errors.New("a late rank is not joining")
	}
	return r.train(ctx, g, nil)
}

// finish has these ranks join, and waits for the end.
func (r *run) finish(ranks ...int) {
	for _, rank := range ranks {
		r.start(rank, r.enter)
	}
	r.ranks.Wait()
}

// train takes steps of several calls, each of which changes the state, and checks that all ranks have the same.
func (r *run) train(ctx context.Context, g *collective.Group, state []byte) error {
	for {
		joiners, err := g.Admit(ctx)
		if err == nil && joiners > 0 {
			state, err = r.share(ctx, g, state)
		}
		if err != nil {
			return err
		}
		state[0]++
		least := []int64{int64(crc32.ChecksumIEEE(state))}
		most := slices.Clone(least)
		_, minErr := collective.AllReduce(ctx, g, least, collective.Min)
		ranks, maxErr := collective.AllReduce(ctx, g, most, collective.Max)
		if err := errors.Join(minErr, maxErr); err != nil || g.Joining() || least[0] != most[0] {
			return fmt.Errorf("the states' sums range from %v to %v: %w", least, most, err)
		}
		if ranks == g.Size() {
			return nil
		}
	}
}

func (r *run) share(ctx context.Context, g *collective.Group, state []byte) ([]byte, error) {
	if r.midway == nil || g.Joining() {
		return g.ShareState(ctx, state)
	}
	sent, once := slices.Clone(state), new(sync.Once)
	_, err := collective.ShareStateWith(ctx, g, sent, func(n int) {
		if n > stateSize/2 {
			once.Do(func() { r.midway(g.Rank(), sent) })
		}
	})
	return state, err
}

// copies returns how often the state has come down to the left and to the right.
func (r *run) copies() (left, right float64) {
	status, err := r.bed.Client().Status(r.t.Context())
	if err != nil {
		r.t.Fatal(err)
	}
	links := status.Jobs[0].Links
	return float64(links[1].Down.Bytes) / stateSize, float64(links[2].Down.Bytes) / stateSize
}

// Whether the joiners come together or the later get it from the first.
func TestTheStateCrossesALinkOnceForAllJoiners(t *testing.T) {
	r := newRun(t)
	r.begin(0, 1, 2)
	r.finish(3, 4, 5)
	if left, right := r.copies(); left > 0.3 || right < 1 || right > 1.3 {
		t.Errorf("the state came down %.2f times to the left and %.2f to the right, want 0 and 1", left, right)
	}
}

func TestTheStateComesFromANeighbour(t *testing.T) {
	r := newRun(t)
	r.begin(0, 1, 2, 4)
	r.finish(3, 5)
	if left, right := r.copies(); left+right > 0.3 {
		t.Errorf("the state came down %.2f times to the left and %.2f to the right, want 0", left, right)
	}
}

func TestAnotherDonorTakesOverFromALostOne(t *testing.T) {
	r := newRun(t)
	var second atomic.Int64
	var takeOver sync.Once
	tookOver := make(chan struct{})
	r.midway = func(donor int, _ []byte) {
		if donor == 3 {
			(*r.kill[donor].Load())(errKilled)
			<-tookOver
		}
		takeOver.Do(func() {
			second.Store(int64(donor))
			close(tookOver)
		})
	}
	r.begin(0, 1, 2, 3, 4)
	r.finish(5)
	if second.Load() != 4 {
		t.Errorf("rank %d took over, and not the next nearest", second.Load())
	}
}

func TestAStateWithTheWrongHashIsNotTaken(t *testing.T) {
	r := newRun(t)
	var spoil atomic.Int64 // how many transfers
	r.midway = func(_ int, state []byte) {
		if spoil.Add(-1) >= 0 {
			state[stateSize-1]++
		}
	}
	r.begin(0, 1, 2, 3, 4)

	spoil.Store(3)
	err := r.join(5, r.enter)
	if err := mentions(err, "rank 5 cannot get the group's state", "after 3 attempts", "what rank 0 sent does not have the hash"); err != nil {
		t.Error(err)
	}
	spoil.Store(1)
	r.finish(5)
	if left := spoil.Load(); left != -1 {
		t.Errorf("the state was sent %d times, want once spoilt and once whole", 1-left)
	}
}

func TestABadJoinerDoesNotDisturbTheGroup(t *testing.T) {
	r := newRun(t)
	gone := make(chan struct{})
	r.midway = func(int, []byte) {
		select {
		case <-gone:
		default:
			if kill := r.kill[4].Load(); kill != nil {
				(*kill)(errKilled)
				<-gone
			}
		}
	}
	r.begin(0, 1, 2, 3)

	err := r.join(5, func(ctx context.Context, g *collective.Group) error { return r.train(ctx, g, make([]byte, 10)) })
	if err := mentions(err, "rank 5 cannot get the group's state", "2097152 bytes, but this rank's has 10"); err != nil {
		t.Error(err)
	}
	if err := r.join(4, r.enter); !errors.Is(err, errKilled) {
		t.Errorf("the joiner that was to die in mid-transfer got %v", err)
	}
	close(gone)
	r.finish(4, 5)
}
