package vectorbench

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tributary/tributary/runtime"
)

// App is the coordinator's part: it only keeps the time.
func App(_ context.Context, job *runtime.Job) (runtime.Destination, error) {
	o, err := parseOptions(job.Params())
	t := &timer{job: job, options: o, ranks: len(job.Workers()), meeting: &meeting{over: make(chan struct{})}}
	go func() { // the input ends with the job at the latest
		n, _ := io.ReadFull(job.Input(), make([]byte, 1))
		t.stopping.Store(n > 0)
	}()
	return t, err
}

// A timer is a barrier at which the ranks meet before and after each round.
type timer struct {
	job      *runtime.Job
	options  Options
	ranks    int
	stopping atomic.Bool // the client wants no more rounds

	mu       sync.Mutex
	meeting  *meeting
	meetings int
	start    time.Time
}

type meeting struct {
	waiting int
	over    chan struct{}
	reply   []byte // if it is not empty, there is no next round
}

func (t *timer) Serve(ctx context.Context, _ int, _ []byte) ([]byte, error) {
	m, last, ended := t.arrive()
	if last {
		defer close(m.over)
		return m.reply, t.report(ctx, ended)
	}
	select {
	case <-m.over:
		return m.reply, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// arrive counts a rank in. The last to come also gets the round that the meeting ends, if any.
func (t *timer) arrive() (m *meeting, last bool, ended Round) {
	t.mu.Lock()
	defer t.mu.Unlock()
	m = t.meeting
	if m.waiting++; m.waiting < t.ranks {
		return m, false, ended
	}
	t.meeting = &meeting{over: make(chan struct{})}
	now := time.Now()
	if t.meetings++; t.meetings%2 == 0 {
		return m, true, Round{t.meetings/2 - t.options.Warmup, now.Sub(t.start).Seconds(), now, t.ranks}
	}
	if t.start = now; t.stopping.Load() {
		m.reply = []byte("stop")
	}
	return m, true, ended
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
