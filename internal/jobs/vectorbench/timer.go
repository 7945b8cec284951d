package vectorbench

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/tributary/tributary/runtime"
)

// App is the coordinator's part: it answers each chunk with itself, and keeps the time.
func App(_ context.Context, job *runtime.Job) (runtime.Destination, error) {
	o, err := parseOptions(job.Params())
	return &timer{job: job, options: o, ranks: len(job.Workers()), release: make(chan struct{})}, err
}

// A timer is a barrier at which the ranks meet before and after each round.
type timer struct {
	job     *runtime.Job
	options Options
	ranks   int

	mu       sync.Mutex
	waiting  int
	release  chan struct{}
	meetings int
	start    time.Time
}

func (t *timer) Serve(ctx context.Context, _ int, _ []byte) ([]byte, error) {
	release, err := t.arrive(ctx)
	if err != nil {
		return nil, err
	}
	select {
	case <-release:
		return nil, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (t *timer) arrive(ctx context.Context) (<-chan struct{}, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	release := t.release
	if t.waiting++; t.waiting < t.ranks {
		return release, nil
	}
	defer close(release)
	t.waiting, t.release = 0, make(chan struct{})
	now := time.Now()
	if t.meetings++; t.meetings%2 == 1 {
		t.start = now
		return release, nil
	}
	return release, t.report(ctx, Round{t.meetings/2 - t.options.Warmup, now.Sub(t.start).Seconds(), now, t.ranks})
}

func (t *timer) report(ctx context.Context, r Round) error {
	if r.Number < 1 {
		return nil
	}
	t.job.Progress(runtime.Progress{Stage: "summing", Done: int64(r.Number), Total: int64(t.options.Rounds), Unit: "rounds"})
	message, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return t.job.Send(ctx, message)
}

func (*timer) Commit(_ []byte, c runtime.Chunk) ([]byte, error) { return c.Body, nil }
func (*timer) Lost(int) error                                   { return errors.New("a benchmark needs all its workers") }
func (*timer) Close(context.Context, error) error               { return nil }
