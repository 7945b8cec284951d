package runtime_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/apps/paramserver"
	"github.com/tributary/tributary/collective"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime"
)

// startPlain starts racks a and b, whose switches run no programs. Each of the spares names one that gets a proxy on a host.
func startPlain(t *testing.T, cfg runtime.CoordinatorConfig, tasks map[string]runtime.Task, a, b int, spares ...string) *testCluster {
	cfg.Tree = tree(fmt.Sprintf("[{name: top, host_rate: 1, in_path: false}, {name: a, parent: top, workers: %d}, {name: b, parent: top, workers: %d}]", a, b))
	c := start(t, cfg, tasks, "top", "a", "b")
	for i, sw := range spares {
		name := fmt.Sprint("x", i)
		c.proxies[name] = must(runtime.StartProxy(t.Context(), runtime.ProxyConfig{Config: c.member(), Name: name, Switch: sw}))
	}
	return c
}

const (
	messageFloats = 64 << 10
	messageBytes  = 4 * messageFloats
	smallChunk    = 4 << 10
)

func allreduce(ctx context.Context, r *runtime.Rank) error {
	return r.Do(ctx, sum(noise(r.Index(), messageFloats), smallChunk/4))
}

// copiesOnLinks returns, by link and direction, the bytes that a job has put there, in messages of each round.
func copiesOnLinks(report *runtime.Report, rounds int) map[string]float64 {
	copies := map[string]float64{}
	add := func(name string, up, down runtime.Traffic) {
		copies[name+" up"], copies[name+" down"] = float64(up.Bytes)/float64(rounds*messageBytes), float64(down.Bytes)/float64(rounds*messageBytes)
	}
	for _, l := range report.Links {
		add(l.Switch, l.Up, l.Down)
	}
	for _, h := range report.Hosts {
		add(h.Name, h.Up, h.Down)
	}
	return copies
}

func wantCopies(t *testing.T, report *runtime.Report, want map[string]float64) {
	t.Helper()
	got := copiesOnLinks(report, 1)
	for link, copies := range want {
		if up, down := got[link+" up"], got[link+" down"]; max(math.Abs(up-copies), math.Abs(down-copies)) > 0.05*copies {
			t.Errorf("link %s carried %.2f copies up and %.2f down, want %.2f", link, up, down, copies)
		}
	}
}

func TestCoordinatorCarriesNoneOfAnAllreduce(t *testing.T) {
	c := startPlain(t, runtime.CoordinatorConfig{}, map[string]runtime.Task{"allreduce": allreduce}, 4, 4)
	report := c.run(runtime.Spec{Task: "allreduce", ChunkSize: smallChunk})
	want := map[string]float64{"top": 0, "a": 1, "b": 1}
	for name := range c.workers {
		want[name] = 1.75
	}
	if wantCopies(t, report, want); report.Strategy != placement.SMCStripes {
		t.Errorf("with no proxies, the strategy is %s", report.Strategy)
	}
}

func TestRanksThatShareAWorkerSendOneCopy(t *testing.T) {
	bothWays(t, func(t *testing.T, strategy string) {
		c := startPlain(t, runtime.CoordinatorConfig{}, nil, 1, 1)
		each(6, func(i int) {
			spec := runtime.GroupSpec{Spec: runtime.Spec{Strategy: strategy, ChunkSize: smallChunk}, Name: "g", Rank: i, Size: 6}
			r := must(c.workers[fmt.Sprint("w", i%2)].Group(t.Context(), spec))
			if err := errors.Join(allreduce(t.Context(), r), r.Close()); err != nil {
				t.Error(err)
			}
		})
		job := c.await("the group's end", func(j runtime.JobStatus) bool { return j.State == runtime.Done })
		wantCopies(t, &job.Report, map[string]float64{"w0": 1, "w1": 1, "a": 1, "b": 1})
	})
}

func TestParameterServerAddsAtMostOneCopyToALink(t *testing.T) {
	t.Parallel()
	const steps = 4
	train := func(ctx context.Context, r *runtime.Rank) error {
		w, err := paramserver.Connect(ctx, r, 0)
		for err == nil && w.Step() < steps {
			copy(w.Gradients()["v"], noise(r.Index(), messageFloats))
			_, err = w.Push(ctx, 1)
		}
		return err
	}
	for name, spares := range map[string][]string{"no proxies": nil, "spares": {"a", "b"}} {
		t.Run(name, func(t *testing.T) {
			cfg := runtime.CoordinatorConfig{Apps: map[string]runtime.App{paramserver.AppName: paramserver.App}}
			c := startPlain(t, cfg, map[string]runtime.Task{"allreduce": allreduce, "train": train}, 3, 2, spares...)
			plain := copiesOnLinks(c.run(runtime.Spec{Task: "allreduce", ChunkSize: smallChunk}), 1)

			model := paramserver.Tensor{Name: "v", Shape: []int{messageFloats}, Values: noise(9, messageFloats)}
			spec, stream := paramserver.Job("train", must(paramserver.NewState(paramserver.SGD(1, 0), model)), paramserver.Hooks{})
			spec.ChunkSize = smallChunk
			// The model comes down once more, before the first step.
			for link, copies := range copiesOnLinks(must(c.client.Run(t.Context(), spec, stream)), steps+1) {
				if copies > 1.05*(plain[link]+1) || copies < plain[link]/2 {
					t.Errorf("%s: %.2f copies in a step, and %.2f in an allreduce", link, copies, plain[link])
				}
			}
		})
	}
}

func TestBitsAreTheSameWithSparesAndSharedWorkers(t *testing.T) {
	const size = 7 // w0 and w1 have two ranks
	c := startPlain(t, runtime.CoordinatorConfig{}, nil, 3, 2, "a", "a", "b", "top")
	var mu sync.Mutex
	first, plans := map[agg.Precision][]float32{}, map[string]bool{}
	for _, strategy := range placement.Strategies() {
		for k := range 4 {
			spec := runtime.GroupSpec{Spec: runtime.Spec{Strategy: strategy, K: &k, ChunkSize: 300 << k}, Name: fmt.Sprint(strategy, k), Size: size}
			each(size, func(i int) {
				spec := spec
				spec.Rank = i
				r := must(c.workers[fmt.Sprint("w", i%5)].Group(t.Context(), spec))
				defer r.Close()
				for _, p := range []agg.Precision{agg.Full, agg.BF16, agg.FP16, agg.Int8} {
					v := noise(i, 3000)
					_, err := collective.AllReduce(t.Context(), collective.Wrap(r), v, collective.Sum.Rounded(p))
					if mu.Lock(); first[p] == nil {
						first[p] = v
					}
					if err != nil || !slices.Equal(v, first[p]) {
						t.Errorf("%s with k = %d: rank %d has other bits at %v, or the error %v", strategy, k, i, p, err)
					}
					mu.Unlock()
				}
			})
			plans[fmt.Sprint(strategy == placement.SMCStripes, c.await("the job", func(runtime.JobStatus) bool { return true }).Aggregators)] = true
		}
	}
	if len(plans) < 6 {
		t.Errorf("the only plans were %v", plans)
	}
}

func TestReduceAndBroadcastPutOneCopyOnALink(t *testing.T) {
	calls := map[string]func(context.Context, *collective.Group, []float32) error{
		"reduce": func(ctx context.Context, g *collective.Group, v []float32) error {
			_, err := collective.Reduce(ctx, g, v, collective.Sum, 0)
			return err
		},
		"broadcast": func(ctx context.Context, g *collective.Group, v []float32) error {
			return collective.Broadcast(ctx, g, v, 0)
		},
	}
	for name, call := range calls {
		t.Run(name, func(t *testing.T) {
			task := func(ctx context.Context, r *runtime.Rank) error {
				return call(ctx, collective.Wrap(r), noise(r.Index(), messageFloats))
			}
			c := startPlain(t, runtime.CoordinatorConfig{}, map[string]runtime.Task{name: task}, 3, 3)
			// The whole message fits the window, so none of it may go before the root has its deal.
			copies := copiesOnLinks(c.run(runtime.Spec{Task: name, ChunkSize: smallChunk}), 1)
			if most := slices.Max(slices.Collect(maps.Values(copies))); most < 1 || most > 1.15 {
				t.Errorf("the links carried these copies: %.2v", copies)
			}
		})
	}
}
