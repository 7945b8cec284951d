package coordinator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/route"
)

// WaitingStage is the stage of a job that has fewer workers than it asks for.
const WaitingStage = "waiting for workers"

// A Client is who makes a request.
type Client struct {
	User string // as the client gives it; may be empty
	Addr string // of its host
}

func (c Client) String() string {
	if c.User == "" {
		return "a client at " + c.Addr
	}
	return c.User
}

// Submit starts a client's job on every live worker that has its task, once there are enough. It
// lasts no longer than ctx. Input, which may be nil, is closed when the ranks have finished.
func (c *Coordinator) Submit(ctx context.Context, by Client, spec control.Spec, input io.ReadCloser) (*Job, error) {
	c.mu.Lock()
	settled := c.settled
	c.mu.Unlock()
	select {
	case <-time.After(time.Until(settled)):
	case <-c.ctx.Done():
	}

	j := &Job{name: spec.Task, by: by, spec: spec, input: input, messages: make(chan []byte)}
	c.mu.Lock()
	defer c.mu.Unlock()
	if spec.RequireWorkers == 0 {
		switch j.holders = c.holdersFor(spec.Task); {
		case c.roster.count[cluster.Worker] == 0:
			return nil, errors.New("the cluster has no live worker: start one with 'tributary worker', or wait for some with --require-workers")
		case len(j.holders) == 0:
			return nil, fmt.Errorf("none of the %d live workers has the task %q", c.roster.count[cluster.Worker], spec.Task)
		}
	}
	return j, c.startJob(ctx, j)
}

// holdersFor gives a rank to every live worker that has a task. The caller holds c.mu.
func (c *Coordinator) holdersFor(task string) (holders []*holder) {
	for _, p := range c.roster.sorted(cluster.Worker) {
		if p.runs(task) {
			holders = append(holders, &holder{worker: p})
		}
	}
	return holders
}

func (p *peer) runs(task string) bool {
	return p.gone == nil && !p.leaving && slices.Contains(p.hello.Tasks, task)
}

// awaitWorkers gives its ranks to a job that has none yet, as soon as it has the workers that it asks for.
func (j *Job) awaitWorkers() error {
	c, need := j.c, max(j.spec.RequireWorkers, j.spec.MinSize)
	enough := func() bool {
		j.inbox.Take() // news of members, which the roster has too
		have := 0
		for _, p := range c.roster.byID {
			if p.runs(j.spec.Task) {
				have++
			}
		}
		j.update(func(s *State) {
			if s.Progress, s.WaitingFor = (Progress{}), nil; have < need {
				s.Progress = Progress{Stage: WaitingStage, Done: int64(have), Total: int64(need), Unit: "workers"}
				s.WaitingFor = []string{fmt.Sprintf("%s (it has %d of %d)", english.Plural(need-have, "more worker", ""), have, need)}
			}
		})
		if have >= need {
			j.staff(c.holdersFor(j.spec.Task))
		}
		return have >= need
	}
	if len(j.holders) > 0 || c.until(j.ctx, enough) {
		return nil
	}
	return context.Cause(j.ctx)
}

// staff gives a job its ranks, and the strategy and chunk size that suit them. The caller holds c.mu.
func (j *Job) staff(holders []*holder) {
	j.mu.Lock()
	j.holders = holders
	j.mu.Unlock()
	var workers []int
	for _, h := range holders {
		if !h.lost {
			workers, j.peers[h.worker.id] = append(workers, h.worker.id), h.worker
		}
	}
	j.treeVersion = j.c.roster.treeVersion
	network := j.c.network(j)
	j.options = network.Options(j.spec.Strategy, j.spec.K, workers)
	j.options.Ops, j.options.Adaptive, j.options.App = j.spec.Ops, j.spec.Adaptive, j.spec.App != "" && !j.spec.Echo
	if j.options.App || j.options.Strategy != placement.SMCStripes {
		j.spec.ChunkSize = cmp.Or(j.spec.ChunkSize, network.ChunkSize(append([]int{route.Coordinator}, workers...)))
	}
	j.spec.ChunkSize = cmp.Or(j.spec.ChunkSize, network.ChunkSize(workers))
	j.options.ChunkSize, j.options.Window = j.spec.ChunkSize, j.spec.Window
}

func (j *Job) workerIDs() (ids []int) {
	for _, h := range j.holders {
		ids = append(ids, h.worker.id)
	}
	return ids
}
