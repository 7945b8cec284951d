package runtime_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/tributary/tributary/runtime"
)

func TestGroupNamesWhatIsWrong(t *testing.T) {
	c := start(t, oneSwitch(2), nil)
	both := func(a, b runtime.GroupSpec, want ...string) {
		t.Helper()
		each(2, func(i int) {
			_, err := c.workers[[]string{"w0", "w1"}[i]].Group(t.Context(), []runtime.GroupSpec{a, b}[i])
			wantError(t, err, want...)
		})
	}
	both(runtime.GroupSpec{Name: "g", Size: 2}, runtime.GroupSpec{Name: "g", Size: 2}, "duplicate rank 0", "worker w0", "worker w1")
	both(runtime.GroupSpec{Name: "g", Size: 2}, runtime.GroupSpec{Name: "g", Rank: 1, Size: 3}, "ranks disagree", "size")
	both(runtime.GroupSpec{Name: "g", Size: 2}, runtime.GroupSpec{Name: "g", Rank: 1, Size: 2, Spec: runtime.Spec{K: new(1)}}, `{"k":1}`)
	both(runtime.GroupSpec{Name: "g", Rank: 2, Size: 2}, runtime.GroupSpec{Name: "g", Rank: -1, Size: 2}, "there is no rank")

	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	_, err := c.workers["w0"].Group(ctx, runtime.GroupSpec{Name: "g", Rank: 1, Size: 3})
	if wantError(t, err, "missing rank 0 and rank 2"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("%v does not wrap the context's error", err)
	}
}

func TestFailedRoundLeavesTheGroupWhole(t *testing.T) {
	c := start(t, twoRacks(), nil)
	ranks := c.group(runtime.Spec{}, 5)
	each(5, func(i int) {
		length := map[bool]int{false: 1000, true: 999_000}[i == 3]
		broken := sum(noise(i, 1000), 10)
		if i == 1 {
			broken.Chunk = func([]byte, int) ([]byte, error) { return nil, errors.New("overflow") }
		}
		ones := []float32{1, 1}
		calls := []*runtime.Pending{ranks[i].Start(sum(noise(i, length), 10)), ranks[i].Start(broken), ranks[i].Start(sum(ones, 1))}
		wantError(t, calls[0].Wait(t.Context()), "ranks disagree", "sum of 1000", "rank 3 called sum of 999000")
		wantError(t, calls[1].Wait(t.Context()), "rank 1: overflow")
		if err := calls[2].Wait(t.Context()); err != nil || !slices.Equal(ones, []float32{5, 5}) {
			t.Errorf("rank %d then got %v, %v", i, ones, err)
		}
	})
}

func TestRanksShareAWorker(t *testing.T) {
	c := start(t, oneSwitch(1), nil)
	each(3, func(i int) {
		r := must(c.workers["w0"].Group(t.Context(), runtime.GroupSpec{Name: "g", Rank: i, Size: 3}))
		v := []float32{float32(i)}
		if err := errors.Join(r.Do(t.Context(), sum(v, 1)), r.Close()); err != nil || v[0] != 3 {
			t.Errorf("rank %d got %v, %v", i, v, err)
		}
	})
	c.await("the group's end", func(j runtime.JobStatus) bool { return j.State == runtime.Done })
}

func TestRankThatLeavesEarlyIsNamed(t *testing.T) {
	ranks := start(t, oneSwitch(2), nil).group(runtime.Spec{}, 2)
	_ = ranks[1].Close()
	wantError(t, once(t.Context(), ranks[0]), "rank 1 (worker w1) was lost: it left before round 1")
}

func TestDeadlineSaysWhomTheCallWaitedFor(t *testing.T) {
	ranks := start(t, oneSwitch(2), nil).group(runtime.Spec{}, 2)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	wantError(t, once(ctx, ranks[0]), "deadline exceeded while waiting for rank 1 (worker w1)")
	_ = once(t.Context(), ranks[1]) // rank 0 had sent its part of this round
	wantError(t, once(t.Context(), ranks[1]), "rank 0 (worker w0) was lost: it gave up")
}

func TestGroupGoesOnWithItsMinimumAndTakesAReplacement(t *testing.T) {
	c := start(t, oneSwitch(3), nil)
	spec := runtime.Spec{MinSize: 2, Replace: true}
	ranks := c.group(spec, 3)
	round := func(size int) {
		t.Helper()
		each(size, func(i int) {
			call, workers := sum([]float32{1}, 1), 0
			call.Answer = func(_, n int, _ []byte) error { workers = n; return nil }
			if err := ranks[i].Do(t.Context(), call); err != nil || workers != size {
				t.Errorf("rank %d: %d workers, %v; want %d", i, workers, err, size)
			}
		})
	}
	round(3)
	c.workers["w2"].Close()
	round(2)

	c.startWorker("spare", "s0")
	_, err := c.workers["spare"].Group(t.Context(), runtime.GroupSpec{Spec: spec, Name: "g", Rank: 1, Size: 3})
	wantError(t, err, "duplicate rank 1")
	ranks[2] = must(c.workers["spare"].Group(t.Context(), runtime.GroupSpec{Spec: spec, Name: "g", Rank: 2, Size: 3}))
	if ranks[2].Round() != 2 {
		t.Errorf("the replacement starts at round %d", ranks[2].Round())
	}
	round(3)

	c.workers["spare"].Close()
	c.workers["w1"].Close()
	wantError(t, once(t.Context(), ranks[0]), "that leaves 1, and the job needs 2")
}

func TestGroupGoesOnWithoutALeaverAndAProxy(t *testing.T) {
	c := start(t, oneSwitch(3), nil)
	ranks := c.group(runtime.Spec{MinSize: 2}, 3)
	_ = ranks[2].Close()
	c.workers["w2"].Close()
	c.proxies["s0"].Close()
	each(2, func(i int) {
		if err := once(t.Context(), ranks[i]); err != nil {
			t.Error(err)
		}
	})
}
