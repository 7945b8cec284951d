package coordinator

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/mailbox"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

const (
	maxRunningJobs                  = 256
	endedJobsShown, endedLinksShown = 20, 1000
)

var errTimeout = errors.New("the job's time is up")

// A Job is one that runs or has ended. Its methods are safe for concurrent use.
type Job struct {
	c       *Coordinator
	id      int
	name    string
	by      Client
	spec    control.Spec
	options route.Options
	group   *control.JoinRequest // as its first rank described it; nil if a client started the job
	log     *slog.Logger
	started time.Time

	inbox     *mailbox.Box[event]
	evictions *mailbox.Box[protocol.Evict] // go ahead of the chunks in the inbox
	input     io.ReadCloser
	messages  chan []byte // to the client; nil if there is none

	wanted   context.Context // ends when the client or the coordinator goes, time is up, or the job is cancelled
	unwanted context.CancelCauseFunc
	ctx      context.Context // ends also when the job fails, with the cause
	fail     context.CancelCauseFunc
	ended    chan struct{}

	// peers holds all members that have been in the job, by ID. It belongs to the job's goroutine.
	peers map[int]*peer

	// These are guarded by the coordinator's mutex.
	treeVersion *treeVersion // the one in force when it got its ranks
	holding     []string     // the switches whose capacity it has
	ledger      meter.Ledger
	made        map[rankAt]int64 // the bytes of each rank's own chunks; under rank -1, of each worker's requests

	mu       sync.Mutex
	holders  []*holder                    // by rank; only the job's goroutine changes them
	activity map[rankAt]protocol.Activity // the latest that the job's goroutine has not yet taken
	state    State
	layouts  map[int]*route.Layout // by epoch: the latest, and any before it that may be the last to have run
	epoch    int
}

// A holder is the worker that has a rank.
type holder struct {
	worker  *peer
	request *joinRequest // nil for a task, and once it has been answered
	lost    bool

	ctx    context.Context // of its requests to the app; nil until the rank is assigned
	cancel context.CancelFunc
	asks   chan struct{} // has an element for each of those in flight
}

type rankAt struct{ rank, worker int }

// State is what a job shows of itself.
type State struct {
	Ended      bool
	Err        error
	Duration   time.Duration // once it has ended
	Rounds     int
	RoundTime  time.Duration
	Progress   Progress
	WaitingFor []string
	Events     []Event
}

// Progress has the fields of the public one.
type Progress struct {
	Stage       string
	Done, Total int64
	Unit        string
}

// An Event has the fields of the public one.
type Event struct {
	Seconds float64
	Text    string
}

// startJob takes a job that has its name and spec, and its holders unless it must wait for them. The caller holds c.mu.
func (c *Coordinator) startJob(ctx context.Context, j *Job) error {
	if err := c.check(j); err != nil {
		return err
	}
	c.lastJob++
	j.c, j.id, j.log, j.started = c, c.lastJob, c.Log.With("job", c.lastJob), time.Now()
	j.inbox, j.evictions, j.ended = mailbox.New[event](), mailbox.New[protocol.Evict](), make(chan struct{})
	j.made = map[rankAt]int64{}
	j.peers, j.activity, j.layouts = map[int]*peer{}, map[rankAt]protocol.Activity{}, map[int]*route.Layout{}
	if j.input == nil {
		j.input = http.NoBody
	}
	if len(j.holders) > 0 {
		j.staff(j.holders)
	}

	j.wanted, j.unwanted = context.WithCancelCause(ctx)
	j.ctx, j.fail = context.WithCancelCause(j.wanted)
	c.jobs = append(c.jobs, j)
	c.running.Store(j.id, j)
	c.jobsDone.Go(func() {
		defer j.unwanted(nil)
		defer context.AfterFunc(c.ctx, func() { j.unwanted(errStopped) })()
		defer context.AfterFunc(j.ctx, func() { _ = j.input.Close() })()
		if limit := j.spec.Timeout; limit > 0 {
			defer time.AfterFunc(limit, func() { j.unwanted(j.timedOut()) }).Stop()
		}
		err := j.awaitWorkers()
		if err == nil {
			err = drive(j, j.workerIDs())
		}
		j.end(err)
	})
	return nil
}

func (c *Coordinator) check(j *Job) error {
	running := 0
	for range c.eachJob {
		running++
	}
	switch {
	case c.ctx.Err() != nil:
		return errStopped
	case running >= maxRunningJobs:
		return fmt.Errorf("the cluster is running %d jobs, which is the limit", running)
	case j.spec.App != "" && c.cfg.Apps[j.spec.App] == nil:
		return fmt.Errorf("the coordinator has no app %q", j.spec.App)
	case len(j.holders) > 0 && j.spec.MinSize > len(j.holders):
		return fmt.Errorf("the job needs at least %d workers, and has %d", j.spec.MinSize, len(j.holders))
	}
	for _, op := range j.spec.Ops {
		if _, err := c.cfg.Ops(op); err != nil {
			return fmt.Errorf("the coordinator has no operation %q", op)
		}
	}
	return nil
}

func (j *Job) timedOut() error {
	if whom := j.State().WaitingFor; len(whom) > 0 {
		return fmt.Errorf("%w after %v, while waiting for %s", errTimeout, j.spec.Timeout, listing.Join(whom))
	}
	return fmt.Errorf("%w after %v", errTimeout, j.spec.Timeout)
}

func (j *Job) end(err error) {
	defer close(j.ended)
	if cause := context.Cause(j.ctx); err != nil && errors.Is(cause, control.ErrCancelled) {
		err = cause // and not what an app has made of it
	}
	j.fail(err)
	_ = j.input.Close()
	j.inbox.Close()
	for _, e := range j.inbox.Take() {
		if r, ok := e.body.(joinRequest); ok {
			j.c.passOn(r)
		}
		e.letter.Release()
	}
	for _, h := range j.holders {
		if h.request != nil { // it never got its rank
			h.request.refuse(cmp.Or(err, errors.New("it has ended")))
		}
	}

	c := j.c
	c.mu.Lock()
	defer c.mu.Unlock()
	c.readMeter()
	c.running.Delete(j.id)
	j.update(func(s *State) { s.Ended, s.Err, s.Duration, s.WaitingFor = true, err, time.Since(j.started), nil })
	c.countOutcome(j)
	c.forgetJobs()
}

// forgetJobs keeps the status short, which shows every link of every job.
func (c *Coordinator) forgetJobs() {
	room := max(2, min(endedJobsShown, endedLinksShown/(c.roster.tree.Len()+len(c.roster.byID))))
	for i, j := range slices.Backward(slices.Clone(c.jobs)) {
		if c.Job(j.id) == nil {
			if room--; room < 0 {
				c.jobs = slices.Delete(c.jobs, i, i+1)
			}
		}
	}
}

// State returns the job's, as of a moment ago.
func (j *Job) State() State {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.state
}

// update changes the state. Its slices are shared with earlier copies, so they may be replaced or added to, but not changed.
func (j *Job) update(change func(*State)) {
	j.mu.Lock()
	defer j.mu.Unlock()
	change(&j.state)
}

// ID returns the job's number.
func (j *Job) ID() int { return j.id }

// Spec returns the job's, with the strategy that it has got.
func (j *Job) Spec() control.Spec {
	spec := j.spec
	spec.Strategy = j.options.Strategy
	return spec
}

// Input returns what the client sends.
func (j *Job) Input() io.Reader { return j.input }

// Messages yields what the app has for the client.
func (j *Job) Messages() <-chan []byte { return j.messages }

// Ended is closed when the job has.
func (j *Job) Ended() <-chan struct{} { return j.ended }

// Send passes a copy of a message to the client. It waits while the client is behind.
func (j *Job) Send(ctx context.Context, message []byte) error {
	if j.messages == nil {
		return errors.New("a group has no client to send to")
	}
	if err := control.CheckSize("a message to the client", message); err != nil {
		return err
	}
	select {
	case j.messages <- bytes.Clone(message):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-j.wanted.Done():
		return context.Cause(j.wanted)
	}
}
