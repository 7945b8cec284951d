package mapreduce_test

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce"
	"github.com/tributary/tributary/runtime"
)

// A saboteur is the stock destination, but evicts a worker at a chosen moment.
type saboteur struct {
	runtime.Destination
	job      *runtime.Job
	step     string // the first worker to ask this is evicted
	chunk    int    // or else a worker is, when this chunk is first committed
	once     sync.Once
	attempts *atomic.Int32
}

func (s *saboteur) Serve(ctx context.Context, rank int, request []byte) ([]byte, error) {
	chosen := false
	if s.step != "" && bytes.Contains(request, []byte(s.step)) {
		s.once.Do(func() { chosen = true })
	}
	if chosen {
		s.job.Evict(rank, "sabotage")
		<-ctx.Done()
		return nil, ctx.Err()
	}
	return s.Destination.Serve(ctx, rank, request)
}

func (s *saboteur) Commit(dst []byte, c runtime.Chunk) ([]byte, error) {
	if c.Index == 0 {
		s.attempts.Add(1)
	}
	if s.step == "" && c.Index == s.chunk {
		s.once.Do(func() { s.job.Evict(1, "sabotage") })
	}
	return s.Destination.Commit(dst, c)
}

func TestSplitsOfALostWorkerCountOnce(t *testing.T) {
	text := generate(6000, 1500)
	dir := folder(t, "text", text)
	req := request{Inputs: []string{"text"}, Corpus: corpus.Options{SplitSize: 4000}, Spec: runtime.Spec{ChunkSize: 64, Strategy: "smc-bytes"}}
	for i, step := range []string{`"join"`, `"publish"`, `"checked"`, `"next"`, `"finished"`, `"size"`, `"sample"`, ""} {
		t.Run(fmt.Sprint(i, strings.Trim(step, `"`)), func(t *testing.T) {
			var attempts atomic.Int32
			c := start(t, func(ctx context.Context, job *runtime.Job) (runtime.Destination, error) {
				stock, err := mapreduce.App(ctx, job)
				return &saboteur{Destination: stock, job: job, step: step, chunk: 3, attempts: &attempts}, err
			})
			c.addCounters(dir, 3)
			notes := c.expect(req, text).Notes
			if len(notes) != 1 || !strings.Contains(notes[0], "was lost") {
				t.Errorf("the notes are %q", notes)
			}
			if step == "" && attempts.Load() != 2 {
				t.Errorf("the reduce was tried %d times", attempts.Load())
			}
		})
	}
}

// addDying adds a worker that leaves the cluster in the middle of its first document.
func (c *testCluster) addDying(dir string) {
	reached, gone := make(chan struct{}), make(chan struct{})
	reach := sync.OnceFunc(func() { close(reached) })
	c.addWorker(dir, "count", func(ctx context.Context, rank *runtime.Rank) error {
		return counting(func() error { reach(); <-ctx.Done(); return nil }).Task(ctx, rank)
	})
	w := c.workers[len(c.workers)-1]
	go func() { <-reached; w.Close(); close(gone) }()
	c.t.Cleanup(func() { reach(); <-gone })
}

func TestWorkerLeavesDuringTheMap(t *testing.T) {
	text := generate(30_000, 1000)
	dir := folder(t, "text", text)
	c := start(t, mapreduce.App)
	c.addCounters(dir, 2)
	c.addDying(dir)
	summary := c.expect(request{Inputs: []string{"text"}, Corpus: corpus.Options{SplitSize: 10_000}}, text)
	if !slices.Contains(summary.Notes, "worker w2 was lost; the others did its share") {
		t.Errorf("the notes are %q", summary.Notes)
	}
}

func TestWorkerLeavesWithPipedInput(t *testing.T) {
	c := start(t, mapreduce.App)
	c.addDying(t.TempDir())
	// This one holds its first batch, so that the other is sure to get one.
	c.addWorker(t.TempDir(), "count", func(ctx context.Context, rank *runtime.Rank) error {
		return counting(func() error { <-ctx.Done(); return nil }).Task(ctx, rank)
	})
	c.expectError(request{Streams: []mapreduce.Stream{{"pipe", endless{}}}}, "worker w0 was lost", "cannot be read twice")
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, strings.Repeat("a\n", len(p))), nil }
