package runtime_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"sync"
	"testing"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime"
)

// An echo is an app that answers each chunk and request with itself, and lets a test act at a chosen chunk.
type echo func(runtime.Chunk)

func (e echo) Commit(_ []byte, c runtime.Chunk) ([]byte, error) {
	e(c)
	return c.Body, nil
}

func (echo) Serve(_ context.Context, _ int, request []byte) ([]byte, error) { return request, nil }
func (echo) Lost(int) error                                                 { return nil }
func (echo) Close(context.Context, error) error                             { return nil }

func withEcho(cfg runtime.CoordinatorConfig, e echo) runtime.CoordinatorConfig {
	cfg.Apps = map[string]runtime.App{"echo": func(context.Context, *runtime.Job) (runtime.Destination, error) { return e, nil }}
	return cfg
}

// bothWays runs a test with a single tree, and with stripes.
func bothWays(t *testing.T, test func(t *testing.T, strategy string)) {
	t.Parallel()
	for _, strategy := range []string{"smc", placement.SMCStripes} {
		t.Run(strategy, func(t *testing.T) { test(t, strategy) })
	}
}

// sumOnes has a rank add up ones, and returns the distinct elements of the sum. It may start again.
func sumOnes(ctx context.Context, r *runtime.Rank, chunks int) ([]float32, error) {
	const chunk = 16
	result := make([]float32, chunks*chunk)
	call := sum(result, chunk)
	call.Chunk = sum(slices.Repeat([]float32{1}, len(result)), chunk).Chunk
	err := r.Do(ctx, call)
	return slices.Compact(result), err
}

func TestProxyGoesWithTheFirstAnswerOfARoundThatStartedAgain(t *testing.T) {
	bothWays(t, func(t *testing.T, strategy string) {
		var c *testCluster
		var worker, proxy sync.Once
		c = start(t, withEcho(oneSwitch(3), func(k runtime.Chunk) {
			if k.Workers == 3 && k.Index == 20 {
				worker.Do(c.workers["w2"].Close)
			} else if k.Workers == 2 {
				proxy.Do(c.proxies["s0"].Close)
			}
		}), nil)
		ranks := c.group(runtime.Spec{App: "echo", MinSize: 2, Strategy: strategy}, 3)
		each(3, func(i int) {
			if got, err := sumOnes(c.patience(), ranks[i], 200); i < 2 && (err != nil || !slices.Equal(got, []float32{2})) {
				t.Errorf("rank %d got %v, %v", i, got, err)
			}
		})
	})
}

func TestClusterWorksWhileEveryLogIsBlocked(t *testing.T) {
	unread, blocked := io.Pipe()
	cfg := oneSwitch(2)
	cfg.Log = slog.New(slog.NewTextHandler(blocked, nil))
	c := start(t, cfg, tasks)
	defer unread.Close()
	c.background(t.Context(), runtime.Spec{Task: "steady"})
	c.moreRounds()
	late := runtime.WorkerConfig{Config: c.member(), Name: "late", Tasks: tasks}
	late.Log = cfg.Log
	c.workers["late"] = must(runtime.StartWorker(c.patience(), late))
	c.proxies["s0"].Close()
	c.moreRounds()
	if report := c.run(runtime.Spec{Task: "once"}); report.Workers != 3 {
		t.Errorf("a new job has %d workers", report.Workers)
	}
}

func withOp(cfg runtime.CoordinatorConfig, merge agg.MergeFunc) runtime.CoordinatorConfig {
	cfg.Ops = map[string]agg.Merger{"own": merge}
	return cfg
}

var ownCall = runtime.Call{Op: "own", Chunks: 10, Chunk: func(dst []byte, _ int) ([]byte, error) { return append(dst, 1), nil }}

// eachMerger runs a test where a proxy merges, where the coordinator does, and where the workers do.
func eachMerger(t *testing.T, test func(*testing.T, runtime.Spec)) {
	t.Parallel()
	for name, spec := range map[string]runtime.Spec{"proxy": {K: new(1)}, "coordinator": {K: new(0)}, "workers": {K: new(0), Strategy: placement.SMCStripes}} {
		spec.Ops = []string{"own"}
		t.Run(name, func(t *testing.T) { test(t, spec) })
	}
}

func TestJobsDoNotWaitForEachOthersMerges(t *testing.T) {
	eachMerger(t, func(t *testing.T, spec runtime.Spec) {
		stuck, freed := make(chan struct{}), make(chan struct{})
		noteStuck := sync.OnceFunc(func() { close(stuck) })
		c := start(t, withOp(oneSwitch(2), func(dst []byte, _ [][]byte) ([]byte, error) {
			noteStuck()
			<-freed
			return dst, nil
		}), map[string]runtime.Task{"once": once, "own": func(ctx context.Context, r *runtime.Rank) error { return r.Do(ctx, ownCall) }})
		spec.Task = "own"
		wait := c.background(t.Context(), spec)
		<-stuck
		spec.Task = "once"
		_, err := c.client.Run(c.patience(), spec, runtime.Stream{})
		close(freed)
		if slow := wait(); err != nil || slow != nil {
			t.Errorf("the job beside the slow one ended with %v, and that one with %v", err, slow)
		}
	})
}

func TestPanicInAMergeFailsOnlyItsCall(t *testing.T) {
	eachMerger(t, func(t *testing.T, spec runtime.Spec) {
		c := start(t, withOp(oneSwitch(2), func([]byte, [][]byte) ([]byte, error) { panic("oops") }), nil)
		ranks := c.group(spec, 2)
		each(2, func(i int) {
			wantError(t, ranks[i].Do(c.patience(), ownCall), `the operation "own" panicked: oops`)
			if got, err := sumOnes(c.patience(), ranks[i], 10); err != nil || !slices.Equal(got, []float32{2}) {
				t.Errorf("rank %d then got %v, %v", i, got, err)
			}
		})
	})
}

func TestRankSendsOneWindowWhileItsFirstChunkIsUnanswered(t *testing.T) {
	t.Parallel()
	const window = 256 << 10
	for _, chunk := range []int{4 << 10, 64 << 10} { // less and more than the job's
		t.Run(fmt.Sprint(chunk), func(t *testing.T) {
			c := start(t, oneSwitch(2), nil)
			ranks := c.group(runtime.Spec{ChunkSize: 16 << 10, Window: window}, 2)
			calls := [2]runtime.Call{}
			for i := range calls {
				calls[i] = sum(make([]float32, window), chunk/4)
				calls[i].ChunkSize = chunk
			}
			full, filled, fill, answer := make(chan struct{}), 0, calls[0].Chunk, calls[0].Answer
			calls[0].Chunk = func(dst []byte, i int) ([]byte, error) {
				if filled++; filled*chunk == window {
					close(full)
				}
				return fill(dst, i)
			}
			calls[0].Answer = func(i, workers int, body []byte) error {
				if unanswered := (filled - i) * chunk; unanswered > window {
					return fmt.Errorf("%d bytes were unanswered", unanswered)
				}
				return answer(i, workers, body)
			}
			each(2, func(i int) {
				ctx := c.patience()
				if i == 1 {
					select {
					case <-full:
					case <-ctx.Done():
					}
				}
				if err := ranks[i].Do(ctx, calls[i]); err != nil {
					t.Errorf("rank %d: %v", i, err)
				}
			})
		})
	}
}

// The others' chunks have crossed so long before that their link has fallen idle.
func TestLateRankCountsInTheMeasuredCongestion(t *testing.T) {
	c := start(t, oneSwitch(3), nil)
	ranks := c.group(runtime.Spec{K: new(0)}, 3)
	each(3, func(i int) {
		if i == 2 {
			c.await("an idle link", func(j runtime.JobStatus) bool {
				return len(j.Links) > 0 && j.Links[0].Up.Frames == 20 && j.Links[0].Up.Throughput == 0
			})
		}
		if err := errors.Join(once(t.Context(), ranks[i]), ranks[i].Close()); err != nil {
			t.Error(err)
		}
	})
	if job := c.await("the group's end", func(j runtime.JobStatus) bool { return j.State == runtime.Done }); job.MeasuredCongestion != 3 {
		t.Errorf("three messages measure %v", job.MeasuredCongestion)
	}
}

func TestRequestsAreBoundedAndCounted(t *testing.T) {
	const size = 100_000
	c := start(t, withEcho(oneSwitch(2), func(runtime.Chunk) {}), map[string]runtime.Task{"ask": func(ctx context.Context, r *runtime.Rank) error {
		_, err := r.Ask(ctx, make([]byte, runtime.MaxMessage+1))
		wantError(t, err, "past the limit of 8 MiB")
		_, err = r.Ask(ctx, make([]byte, size))
		return err
	}})
	if l := c.run(runtime.Spec{App: "echo", Task: "ask"}).Links[0]; l.Up.Bytes < 2*size || l.Down.Bytes < 2*size {
		t.Errorf("two requests of %d bytes, and their replies, count as %d and %d", size, l.Up.Bytes, l.Down.Bytes)
	}
}
