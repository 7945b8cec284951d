package runtime_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

func TestLinksCarryWhatThePlanSays(t *testing.T) {
	c := start(t, runtime.CoordinatorConfig{Tree: topology.Example(), Config: cluster.Config{Key: cluster.NewKey()}}, tasks)
	for strategy, want := range map[string]float64{"smc": 5, "top": 8, "max": 9, "level": 6, "all-red": 18, "all-blue": 1} {
		report := c.run(runtime.Spec{Task: "once", K: new(2), Strategy: strategy})
		if report.Congestion != want || report.MeasuredCongestion != want || report.Rounds != 1 {
			t.Errorf("%s: planned %v and measured %v in %d rounds, want %v", strategy, report.Congestion, report.MeasuredCongestion, report.Rounds, want)
		}
		for _, l := range report.Links {
			if l.MeasuredMessages != int64(l.Messages) || l.Down.Messages != 1 || l.MeasuredBytes < 4000*l.MeasuredMessages {
				t.Errorf("%s: link %+v", strategy, l)
			}
		}
	}
}

func TestLinksWithoutAProxyAreCounted(t *testing.T) {
	c := start(t, twoRacks(), tasks, "top", "a")
	report := c.run(runtime.Spec{Task: "once", Strategy: "smc"})
	for i, want := range []int64{4, 3, 1} {
		if l := report.Links[i]; l.MeasuredMessages != want || int64(l.Messages) != want {
			t.Errorf("link %s: planned %d, measured %d, want %d", l.Switch, l.Messages, l.MeasuredMessages, want)
		}
	}
	if why := report.Links[1].Unavailable; why != "it has no live proxy" {
		t.Errorf("a is unavailable because %q", why)
	}
}

func TestBitsDoNotDependOnThePlan(t *testing.T) {
	c := start(t, twoRacks(), nil)
	var want []float32
	for k := range 4 {
		ranks := c.group(runtime.Spec{K: &k, Strategy: "top"}, 5)
		sums := make([][]float32, 5)
		each(5, func(i int) {
			sums[i] = noise(i, 3000)
			if err := errors.Join(ranks[i].Do(t.Context(), sum(sums[i], 7+100*k)), ranks[i].Close()); err != nil {
				t.Error(err)
			}
		})
		if want == nil {
			want = noise(0, 3000)
			w1, w2, w3, w4 := noise(1, 3000), noise(2, 3000), noise(3, 3000), noise(4, 3000)
			for i := range want {
				want[i] = (want[i] + w1[i] + w2[i]) + (w3[i] + w4[i])
			}
		}
		for i, got := range sums {
			if !slices.Equal(got, want) {
				t.Errorf("with k = %d, rank %d's sum is not in the shape of the tree", k, i)
			}
		}
	}
}

func TestCapacityIsHeldAndGivenBack(t *testing.T) {
	c := start(t, runtime.CoordinatorConfig{Tree: tree("[{name: s0, workers: 2, capacity: 1}]")}, tasks)
	ctx, vanish := context.WithCancel(t.Context())
	wait := c.background(ctx, runtime.Spec{Task: "steady"})
	c.moreRounds()
	if held := c.coordinator.Status().Switches[0].HeldBy; !slices.Equal(held, []int{1}) {
		t.Errorf("s0 is held by %v", held)
	}
	if l := c.run(runtime.Spec{Task: "once"}).Links[0]; l.Aggregator || l.Unavailable != "its capacity of 1 is held by job 1" {
		t.Errorf("the second job got %+v", l)
	}
	vanish()
	wantError(t, wait(), "canceled")
	c.await("the first job's end", func(runtime.JobStatus) bool { return c.coordinator.Status().Jobs[0].Error == "its client has gone" })
	if l := c.run(runtime.Spec{Task: "once"}).Links[0]; !l.Aggregator {
		t.Errorf("the third job got %+v", l)
	}
}

// shout sends its client's input through the ranks and the tree, and back in capitals.
type shout struct {
	job   *runtime.Job
	heard []byte
}

func (s *shout) Serve(_ context.Context, rank int, _ []byte) ([]byte, error) {
	if rank > 0 {
		return nil, nil
	}
	return io.ReadAll(s.job.Input())
}

func (s *shout) Commit(dst []byte, c runtime.Chunk) ([]byte, error) {
	s.heard = append(s.heard, c.Body...)
	s.job.Progress(runtime.Progress{Done: int64(c.Workers)})
	return dst, nil
}

func (*shout) Lost(int) error { return nil }

func (s *shout) Close(ctx context.Context, _ error) error {
	return s.job.Send(ctx, bytes.ToUpper(s.heard))
}

func TestAppTalksToRanksAndClient(t *testing.T) {
	cfg := twoRacks()
	cfg.Key = cluster.NewKey()
	cfg.Apps = map[string]runtime.App{"shout": func(_ context.Context, j *runtime.Job) (runtime.Destination, error) { return &shout{job: j}, nil }}
	c := start(t, cfg, map[string]runtime.Task{"relay": func(ctx context.Context, r *runtime.Rank) error {
		text, err := r.Ask(ctx, nil)
		if err != nil {
			return err
		}
		return r.Do(ctx, runtime.Call{Chunks: 1, Compress: true, Chunk: func(dst []byte, _ int) ([]byte, error) { return append(dst, text...), nil }})
	}})

	var got string
	var progress runtime.Progress
	spec := runtime.Spec{App: "shout", Task: "relay"}
	report, err := c.client.Run(t.Context(), spec, runtime.Stream{
		Input:    strings.NewReader(strings.Repeat("hello ", 100_000)),
		Message:  func(m []byte) error { got += string(m); return nil },
		Progress: func(p runtime.Progress) { progress = p },
	})
	if err != nil || got != strings.Repeat("HELLO ", 100_000) || progress.Done != 5 {
		t.Fatalf("got %.20q, %+v, %v", got, progress, err)
	}
	if up := report.Links[0].Up; up.RawBytes < 600_000 || up.Bytes > 6000 {
		t.Errorf("the root's link carried %+v", up)
	}

	broken := io.MultiReader(strings.NewReader("hel"), failingReader{})
	_, err = c.client.Run(t.Context(), spec, runtime.Stream{Input: broken})
	wantError(t, err, "bad sector")
}

type failingReader struct{}

func (failingReader) Read([]byte) (int, error) { return 0, errors.New("bad sector") }

func TestOwnOperationNeedsAProxyThatHasIt(t *testing.T) {
	cfg := twoRacks()
	cfg.Ops = map[string]agg.Merger{"concat": agg.MergeFunc(func(dst []byte, parts [][]byte) ([]byte, error) {
		return append(dst, bytes.Join(parts, nil)...), nil
	})}
	c := start(t, cfg, map[string]runtime.Task{"spell": func(ctx context.Context, r *runtime.Rank) error {
		return r.Do(ctx, runtime.Call{
			Op: "concat", Chunks: 1, To: new(3),
			Chunk: func(dst []byte, _ int) ([]byte, error) { return fmt.Append(dst, r.Index()), nil },
			Answer: func(_, _ int, body []byte) error {
				if want := map[int]string{3: "01234"}[r.Index()]; string(body) != want {
					return fmt.Errorf("got %q, want %q", body, want)
				}
				return nil
			},
		})
	}}, "a")
	c.config.Ops = nil
	c.startProxy("a")
	report := c.run(runtime.Spec{Task: "spell", Ops: []string{"concat"}, Strategy: "all-blue"})
	if !slices.Equal(report.Aggregators, []string{"top", "b"}) || !strings.Contains(report.Links[1].Unavailable, `no operation "concat"`) {
		t.Errorf("got %+v", report)
	}
}

func TestJobsThatCannotRunSayWhy(t *testing.T) {
	c := start(t, oneSwitch(2), map[string]runtime.Task{
		"once": once,
		"fail": func(ctx context.Context, r *runtime.Rank) error {
			if r.Index() == 1 {
				return errors.New("no such file")
			}
			return once(ctx, r)
		},
		"stall": func(ctx context.Context, r *runtime.Rank) error {
			if r.Index() == 1 {
				<-ctx.Done()
			}
			return once(ctx, r)
		},
	})
	for want, spec := range map[string]runtime.Spec{
		"worker w1: no such file":                     {Task: "fail"},
		"time is up after 1s, while waiting for":      {Task: "stall", Timeout: time.Second},
		`none of the 2 live workers has the task "x"`: {Task: "x"},
		`no app "x"`:         {Task: "once", App: "x"},
		`no operation "x"`:   {Task: "once", Ops: []string{"x"}},
		"at least 3 workers": {Task: "once", MinSize: 3},
		"smc-bytes":          {Task: "once", Strategy: "best"},
	} {
		_, err := c.client.Run(t.Context(), spec, runtime.Stream{})
		wantError(t, err, want)
	}
	c.background(t.Context(), runtime.Spec{Task: "stall"})
	c.await("w1 to be named", func(j runtime.JobStatus) bool { return slices.Equal(j.WaitingFor, []string{"worker w1"}) })
}
