package runtime

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

const (
	maxRunningJobs                  = 256
	endedJobsShown, endedLinksShown = 20, 1000
	// lastReportTime is how long a job that has ended waits for the members' last counts.
	lastReportTime = 3 * time.Second
)

var errTimeout = errors.New("the job's time is up")

// submit starts a client's job on every live worker that has its task.
func (c *Coordinator) submit(ctx context.Context, j *Job) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.roster.sorted(cluster.Worker) {
		if p.gone == nil && slices.Contains(p.hello.Tasks, j.spec.Task) {
			j.seats = append(j.seats, &seat{worker: p})
		}
	}
	switch live := c.roster.count(cluster.Worker); {
	case live == 0:
		return errors.New("the cluster has no live worker: start one with 'tributary worker'")
	case len(j.seats) == 0:
		return fmt.Errorf("none of the %d live workers has the task %q", live, j.spec.Task)
	}
	return c.startJob(ctx, j)
}

// startJob takes a job that has its name, spec and seats. The caller holds c.mu.
func (c *Coordinator) startJob(ctx context.Context, j *Job) error {
	if err := c.check(j); err != nil {
		return err
	}
	c.lastJob++
	j.c, j.id, j.log = c, c.lastJob, c.log.With("job", c.lastJob)
	j.inbox, j.urgent, j.ended, j.state = newInbox(), newInbox(), make(chan struct{}), Running
	j.started, j.roundEnded = time.Now(), time.Now()
	j.destination, j.ledger = protocol.NewDestination(c.ops), meter.Ledger{}
	j.shunned, j.owed = map[*peer]*shunning{}, map[*peer]int{}
	if j.input == nil {
		j.input = http.NoBody
	}

	wanted, unwanted := context.WithCancelCause(ctx)
	j.wanted = wanted
	j.ctx, j.fail = context.WithCancelCause(wanted)
	c.jobs = append(c.jobs, j)
	c.running.Store(j.id, j)
	c.jobsDone.Go(func() {
		defer unwanted(nil)
		defer context.AfterFunc(c.ctx, func() { unwanted(errStopped) })()
		defer context.AfterFunc(j.ctx, func() { _ = j.input.Close() })()
		if limit := j.spec.Timeout; limit > 0 {
			defer time.AfterFunc(limit, func() { unwanted(j.timedOut()) }).Stop()
		}
		j.end(j.run())
	})
	return nil
}

func (c *Coordinator) check(j *Job) error {
	running := 0
	for _, other := range c.jobs {
		if other.state == Running {
			running++
		}
	}
	switch {
	case c.ctx.Err() != nil:
		return errStopped
	case running >= maxRunningJobs:
		return fmt.Errorf("the cluster is running %d jobs, which is the limit", running)
	case j.spec.App != "" && c.apps[j.spec.App] == nil:
		return fmt.Errorf("the coordinator has no app %q", j.spec.App)
	case j.spec.MinSize > len(j.seats):
		return fmt.Errorf("the job needs at least %d workers, and has %d", j.spec.MinSize, len(j.seats))
	}
	for _, op := range j.spec.Ops {
		if _, err := c.ops(op); err != nil {
			return fmt.Errorf("the coordinator has no operation %q", op)
		}
	}
	return nil
}

func (j *Job) timedOut() error {
	if whom := j.c.whom(j.id); whom != "" {
		return fmt.Errorf("%w after %v, while waiting for %s", errTimeout, j.spec.Timeout, whom)
	}
	return fmt.Errorf("%w after %v", errTimeout, j.spec.Timeout)
}

// run is the job's goroutine.
func (j *Job) run() error {
	j.log.Info("job started", "name", j.name, "workers", len(j.seats))
	var app Destination = echo{}
	if j.spec.App != "" {
		var err error
		if app, err = j.c.apps[j.spec.App](j.ctx, j); err != nil {
			return cmp.Or(context.Cause(j.ctx), err)
		}
	}

	j.app = app
	j.replan("")
	for j.ctx.Err() == nil && slices.ContainsFunc(j.seats, (*seat).active) {
		select {
		case <-j.ctx.Done():
		case <-j.inbox.Ready():
			j.inbox.drain(j.takeChunk)
		}
	}
	j.app = nil

	err := context.Cause(j.ctx)
	j.dismiss(err)
	return cmp.Or(err, app.Close(j.wanted, err))
}

// dismiss gives back the job's capacity and its members, and collects their last counts.
func (j *Job) dismiss(err error) {
	end := control.End{Job: j.id}
	if err != nil {
		end.Error = err.Error()
	}
	for p := range j.routes {
		j.release(p, end)
	}
	j.c.mu.Lock()
	j.holding, j.routes = false, nil
	j.c.mu.Unlock()
	for _, s := range j.seats {
		s.dismiss()
	}
	_ = j.input.Close()
	j.serving.Wait()

	patience := lastReportTime
	if err != nil {
		patience /= 10 // a member may be frozen, and the error matters more than the counts
	}
	timeout := time.After(patience)
	for len(j.owed) > 0 {
		select {
		case <-j.inbox.Ready():
			j.inbox.drain(j.takeChunk)
		case <-timeout:
			return
		}
	}
}

// release ends a member's part in the job.
func (j *Job) release(p *peer, end control.End) {
	if p.conn.Err() == nil { // or else memberLost has been called, or will be
		j.owed[p]++
		p.send(end)
	}
}

func (j *Job) lastReportCame(p *peer) {
	if j.owed[p]--; j.owed[p] <= 0 {
		delete(j.owed, p)
	}
}

func (j *Job) end(err error) {
	defer close(j.ended)
	j.fail(err)
	_ = j.input.Close()
	j.inbox.Close()
	j.inbox.drain(func(f frame.Frame) { f.Release() })
	j.destination, j.epoch = nil, epoch{}

	c := j.c
	c.mu.Lock()
	defer c.mu.Unlock()
	c.readMeter()
	c.running.Delete(j.id)
	j.state, j.err, j.duration = Done, err, time.Since(j.started)
	if err == nil {
		j.log.Info("job done", "rounds", j.rounds, "seconds", j.duration.Seconds())
	} else {
		j.state = Failed
		j.log.Warn("job failed", "error", err)
	}
	for _, s := range j.seats {
		if s.request != 0 && s.ctx == nil { // it never got its rank
			s.worker.send(control.Reply{Request: s.request, Error: fmt.Sprintf("group %q: %v", j.name, err)})
		}
	}
	c.forgetJobs()
}

// forgetJobs keeps the status short, which shows every link of every job.
func (c *Coordinator) forgetJobs() {
	room := max(2, min(endedJobsShown, endedLinksShown/c.roster.tree.Len()))
	for i, j := range slices.Backward(slices.Clone(c.jobs)) {
		if j.state != Running {
			if room--; room < 0 {
				c.jobs = slices.Delete(c.jobs, i, i+1)
			}
		}
	}
}
