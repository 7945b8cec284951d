// Package reducer is the destination of a MapReduce job. It leads the workers
// through the steps of package protocol, and sorts what reaches it for the client.
package reducer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/tributary/tributary/mapreduce/internal/protocol"
	"github.com/tributary/tributary/runtime"
)

// Who is behind depends on the time, so waiting workers look again this often.
const tick = 100 * time.Millisecond

// A Reducer is a [runtime.Destination].
type Reducer struct {
	job    *runtime.Job
	params protocol.Params
	names  []string // by rank, lost or not
	result *result  // for Commit, Lost and Close, which do not overlap

	background func(func(context.Context)) // starts a goroutine
	stop       func()                      // ends them all, and waits

	mu      sync.Mutex
	changed sync.Cond
	idle    sync.Cond // map threads wait apart, so that a batch need wake only one
	failure error     // ends every wait
	workers []worker
	inputs  inputs
	mapping mapping
	stream  stream
	layout  layout

	unchecked, unsized, unsampled awaited
}

// New starts a job.
func New(ctx context.Context, job *runtime.Job) (*Reducer, error) {
	params, err := protocol.ParseParams(job.Params())
	if err != nil {
		return nil, err
	}
	r := &Reducer{job: job, params: params, names: job.Workers(), result: newResult(params)}
	r.changed.L, r.idle.L = &r.mu, &r.mu
	r.unchecked, r.unsized, r.unsampled = awaitAll(len(r.names)), awaitAll(len(r.names)), awaitAll(len(r.names))
	r.workers = make([]worker, len(r.names))
	r.inputs.lister = nobody

	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	r.background = func(f func(context.Context)) { running.Go(func() { f(ctx) }) }
	r.stop = func() { cancel(); running.Wait() }
	r.background(r.watch)
	if params.Stream {
		go r.readStream(ctx) // a read cannot be interrupted, but fails once the job is over
	}
	job.Progress(runtime.Progress{Stage: "checking inputs"})
	return r, nil
}

// Serve answers a worker's question.
func (r *Reducer) Serve(ctx context.Context, rank int, request []byte) ([]byte, error) {
	var q protocol.Question
	body, err := protocol.Decode(request, &q)
	if err != nil {
		return nil, err
	}
	answer, body, err := r.answer(ctx, rank, q, body)
	if err != nil {
		return nil, err
	}
	return protocol.Encode(answer, body)
}

// answer holds the lock for all that it calls.
func (r *Reducer) answer(ctx context.Context, rank int, q protocol.Question, body []byte) (a protocol.Answer, _ []byte, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.workers[rank].lost {
		return a, nil, errLost
	}
	started := r.mapping.dealer != nil
	switch step := q.Step; {
	case step == protocol.Join:
		a, err = r.join(ctx, rank, q.Machine)
	case step == protocol.Publish && rank == r.inputs.lister:
		r.publish(q)
	case step == protocol.Fetch:
		a = r.fetch(rank, q.From)
	case step == protocol.Checked:
		a, err = r.checked(ctx, rank, q.Problem)
	case step == protocol.Next && started:
		r.stream.settle(q.Batch)
		return r.next(ctx, rank, q.Finished)
	case step == protocol.Follow && r.stream.tied:
		r.stream.settle(q.Batch)
		return r.follow(ctx, rank)
	case step == protocol.Rest && started:
		return r.stream.piece(q.Batch, q.From)
	case step == protocol.Advance && started:
		r.advance(rank, q.Read)
	case step == protocol.Size && started:
		a, err = r.size(ctx, rank, q.Sketch)
	case step == protocol.Sample && started:
		err = r.sample(ctx, rank, slices.Clone(body))
	case step == protocol.Failed:
		r.fail(fmt.Errorf("the map failed on worker %s: %s", r.names[rank], q.Problem))
	default:
		err = fmt.Errorf("the step %q is unknown or out of turn", q.Step)
	}
	return a, nil, err
}

var errLost = errors.New("the job has gone on without this worker")

// await gives up the lock until ready returns true. It never asks ready on behalf of a lost rank.
func (r *Reducer) await(ctx context.Context, rank int, ready func() bool) error {
	return r.awaitOn(ctx, &r.changed, rank, ready)
}

func (r *Reducer) awaitOn(ctx context.Context, cond *sync.Cond, rank int, ready func() bool) error {
	for {
		if err := cmp.Or(r.failure, ctx.Err()); err != nil {
			return err
		}
		if rank != nobody && r.workers[rank].lost {
			return errLost
		}
		if ready() {
			return nil
		}
		cond.Wait() // watch wakes it at every tick, and so when ctx has ended
	}
}

// Commit takes a merged chunk.
func (r *Reducer) Commit(dst []byte, c runtime.Chunk) ([]byte, error) {
	r.mu.Lock()
	mapped := r.mapped()
	r.mu.Unlock()
	if !mapped {
		return nil, errors.New("results arrived before every split was mapped")
	}
	r.job.Progress(runtime.Progress{Stage: "reduce", Done: int64(c.Index + 1), Total: int64(c.Chunks), Unit: "chunks"})
	if err := r.result.add(c); err != nil {
		return nil, fmt.Errorf("on the coordinator: %w", err)
	}
	if c.Index == c.Chunks-1 && !r.result.complete {
		return append(dst, protocol.Again...), nil
	}
	return dst, nil
}

// Close sends the result to the client, if the job has gone well.
func (r *Reducer) Close(ctx context.Context, err error) error {
	defer r.result.clear()
	r.mu.Lock()
	r.fail(errors.New("the job is over"))
	stats, notes := r.mapping.stats(), r.inputs.notes
	r.mu.Unlock()
	r.stop()
	if err != nil {
		return nil //nolint:nilerr // the runtime reports its own error
	}
	if err := stats.Verify(); err != nil {
		return err
	}
	return r.result.send(ctx, r.job, protocol.Summary{Pages: stats.Pages, Skipped: stats.Skipped, Notes: append(notes, stats.Notes...)})
}

// fail wakes those who wait, and ends their waits if err is not nil.
func (r *Reducer) fail(err error) {
	r.failure = cmp.Or(r.failure, err)
	r.wakeAll()
}

func (r *Reducer) wakeAll() {
	r.changed.Broadcast()
	r.idle.Broadcast()
}
