package paramserver_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/apps/paramserver"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// A bed trains a vector of zeros with plain SGD at rate 1, on workers that all run one task.
type bed struct {
	t       *testing.T
	cluster *local.Cluster
	task    runtime.Task
	start   []float32
}

func newBed(t *testing.T, task runtime.Task) *bed {
	tree := must(topology.New([]topology.Switch{{Name: "rack", Rate: 1, Capacity: topology.Unlimited}}))
	c := must(local.InProcess(t.Context(), local.Config{Tree: tree, Apps: map[string]runtime.App{paramserver.AppName: paramserver.App}}))
	t.Cleanup(c.Close)
	return &bed{t, c, task, make([]float32, 100)}
}

func (b *bed) addWorker(name string) *runtime.Worker {
	w := must(runtime.StartWorker(b.t.Context(), runtime.WorkerConfig{
		Config: cluster.Config{Join: b.cluster.Coordinator().Addr()}, Name: name, Tasks: map[string]runtime.Task{"test": b.task},
	}))
	b.t.Cleanup(func() { w.Close() })
	return w
}

func (b *bed) run(minSize int, hooks paramserver.Hooks) *runtime.Report {
	start := must(paramserver.NewState(paramserver.SGD(1, 0), paramserver.Tensor{Name: "v", Shape: []int{len(b.start)}, Values: b.start}))
	spec, stream := paramserver.Job("test", start, hooks)
	spec.MinSize, spec.Replace, spec.ChunkSize, spec.Timeout = minSize, minSize > 0, max(64, len(b.start)/10), time.Minute
	report, err := b.cluster.Client().Run(b.t.Context(), spec, stream)
	if err != nil {
		b.t.Fatal(err)
	}
	return report
}

func fill(v []float32, x float32) { copy(v, slices.Repeat([]float32{x}, len(v))) }

func all(v []float32, want float32) error {
	if slices.Min(v) != want || slices.Max(v) != want {
		return fmt.Errorf("the parameters are %v, want all %v", v, want)
	}
	return nil
}

func TestHooksFollowTheSteps(t *testing.T) {
	b := newBed(t, func(ctx context.Context, rank *runtime.Rank) error {
		w, err := paramserver.Connect(ctx, rank, 0)
		for err == nil && w.Step() < 3 {
			// One example with gradient 1 and three with gradient 5 have the mean 4.
			fill(w.Gradients()["v"], []float32{1, 15}[rank.Index()])
			_, err = w.Push(ctx, []float32{1, 3}[rank.Index()], 10)
			if err == nil && w.Step() == 2 {
				err = errors.Join(w.Checkpoint(ctx), w.Report(ctx, []byte("hello")), all(w.Parameters()["v"], -8))
			}
		}
		return err
	})
	b.addWorker("a")
	b.addWorker("b")

	var events strings.Builder
	note := func(args ...any) error {
		_, err := fmt.Fprintln(&events, args...)
		return err
	}
	b.run(0, paramserver.Hooks{
		Step:       func(s paramserver.Step) error { return note(s) },
		Report:     func(_ int, message []byte) error { return note(string(message)) },
		Checkpoint: func(s *paramserver.State) error { return note("state", s.Step(), s.Tensors()[0].Values[99]) },
	})
	const want = `{1 2 4 [20]}
{2 2 4 [20]}
state 2 -8
hello
hello
{3 2 4 [20]}
state 3 -12
`
	if events.String() != want {
		t.Errorf("got:\n%swant:\n%s", &events, want)
	}
}

func TestAStepThatOverflowsChangesNothing(t *testing.T) {
	b := newBed(t, func(ctx context.Context, rank *runtime.Rank) error {
		w, err := paramserver.Connect(ctx, rank, 0)
		if err != nil {
			return err
		}
		w.Precision = agg.FP16
		gradient := w.Gradients()["v"]
		fill(gradient, 1)
		gradient[99] = 40_000
		if _, err := w.Push(ctx, 1); !errors.Is(err, agg.ErrFP16Overflow) {
			return fmt.Errorf("want an overflow, got %w", err)
		}
		if err := all(w.Parameters()["v"], 0); err != nil {
			return err
		}
		fill(gradient, 1)
		_, err = w.Push(ctx, 1)
		return errors.Join(err, all(w.Parameters()["v"], -1))
	})
	b.addWorker("a")
	b.addWorker("b")
	b.run(0, paramserver.Hooks{})
}

func TestTheModelComesDownEachLinkOnce(t *testing.T) {
	b := newBed(t, func(ctx context.Context, rank *runtime.Rank) error {
		w, err := paramserver.Connect(ctx, rank, 0)
		if err != nil || w.Step() != 0 {
			return fmt.Errorf("connecting took a step, or failed: %w", err)
		}
		return all(w.Parameters()["v"], 7)
	})
	for _, name := range []string{"a", "b", "c"} {
		b.addWorker(name)
	}
	b.start = slices.Repeat([]float32{7}, 10_000)
	report := b.run(0, paramserver.Hooks{Step: func(paramserver.Step) error { return errors.New("a step was reported") }})
	if down := report.Links[0].Down.Bytes; down < 40_000 || down >= 80_000 {
		t.Errorf("%d bytes came down the top link, for a model of 40000", down)
	}
}

// Rounded alone, a gradient of a tenth of a code would never move its parameter.
func TestInt8StepsLoseNothing(t *testing.T) {
	b := newBed(t, func(ctx context.Context, rank *runtime.Rank) error {
		w, err := paramserver.Connect(ctx, rank, 0)
		for w.Precision = agg.Int8; err == nil && w.Step() < 100; {
			copy(w.Gradients()["v"], []float32{127, 0.1})
			_, err = w.Push(ctx, 1)
		}
		if v := w.Parameters()["v"]; err == nil && (v[0] != -12700 || math.Abs(float64(v[1]+10)) > 0.6 || v[2] != 0) {
			return fmt.Errorf("the parameters are %v", v[:3])
		}
		return err
	})
	b.addWorker("a")
	b.addWorker("b")
	b.run(0, paramserver.Hooks{})
}

// A replacement that knows of more steps gets the model with the next, and any other asks for it.
func TestAReplacementTakesUpALostRank(t *testing.T) {
	for _, steps := range []int{0, math.MaxInt} {
		t.Run(fmt.Sprint(steps), func(t *testing.T) { replaceARank(t, steps) })
	}
}

// Every step must move every parameter by 1, whoever takes part in it.
func replaceARank(t *testing.T, steps int) {
	var last atomic.Int64 // set by the replacement, before any step that needs it
	last.Store(math.MaxInt64)
	b := newBed(t, func(ctx context.Context, rank *runtime.Rank) error {
		w, err := paramserver.Connect(ctx, rank, steps)
		if err == nil && w.Step() > 0 {
			last.Store(int64(w.Step() + 5))
			err = all(w.Parameters()["v"], -float32(w.Step()))
		}
		for err == nil && int64(w.Step()) < last.Load() {
			fill(w.Gradients()["v"], 1)
			if _, err = w.Push(ctx, 1); err == nil {
				err = all(w.Parameters()["v"], -float32(w.Step()))
			}
		}
		return err
	})
	b.addWorker("a")
	b.addWorker("b")
	doomed := b.addWorker("c")

	var sizes []int
	var changes sync.WaitGroup
	defer changes.Wait()
	b.run(2, paramserver.Hooks{Step: func(s paramserver.Step) error {
		before := len(sizes)
		if sizes = slices.Compact(append(sizes, s.Workers)); len(sizes) > before {
			switch len(sizes) {
			case 1:
				changes.Go(func() { doomed.Close() })
			case 2:
				changes.Go(func() { b.addWorker("d") })
			}
		}
		return nil
	}})
	if !slices.Equal(sizes, []int{3, 2, 3}) {
		t.Errorf("the steps had %v workers", sizes)
	}
}
