package runtime

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// A Job is a running job, as its [App] sees it. It is safe for concurrent use.
type Job struct {
	c      *Coordinator
	id     int
	name   string
	spec   Spec
	group  *control.Enter // as its first rank described it; nil if a client started the job
	log    *slog.Logger
	inbox  inbox
	urgent inbox // goes ahead of the chunks in the other

	input    io.ReadCloser
	messages chan []byte // to the client; nil if there is none

	wanted  context.Context // ends when the client or the coordinator goes, or time is up
	ctx     context.Context // ends also when the job fails, with the cause
	fail    context.CancelCauseFunc
	started time.Time
	ended   chan struct{}

	// These belong to the job's goroutine.
	app         Destination // nil unless the ranks are at work
	serving     sync.WaitGroup
	destination *protocol.Destination
	epoch       epoch
	wish        string              // why to plan again when a round ends
	shunned     map[*peer]*shunning // members that had a broken link
	sizes       map[string]size     // forecast, by switch
	owed        map[*peer]int       // last reports that are still to come

	// These are guarded by the coordinator's mutex, which the job's goroutine needs only to change them.
	seats       []*seat                   // by rank
	routes      map[*peer]*protocol.Route // of this epoch
	plan        placement.Plan
	unavailable []string // for each of the plan's links
	holding     bool     // whether the plan's aggregators count against capacity
	rounds      int
	roundEnded  time.Time
	roundTime   time.Duration
	events      []Event
	state       JobState
	err         error
	duration    time.Duration // once it has ended

	// These are guarded by that mutex, and changed by others.
	progress Progress
	ledger   meter.Ledger
}

// Params returns those of the job's [Spec].
func (j *Job) Params() []byte { return j.spec.Params }

// ChunkSize returns the size in bytes at which chunks should aim.
func (j *Job) ChunkSize() int { return j.spec.ChunkSize }

// Strategy returns the name of the one that places the job's aggregators.
func (j *Job) Strategy() string { return j.spec.Strategy }

// Workers returns the name of each rank's worker, or "" for a rank that is lost.
func (j *Job) Workers() []string {
	j.c.mu.Lock()
	defer j.c.mu.Unlock()
	names := make([]string, len(j.seats))
	for rank, s := range j.seats {
		if !s.lost {
			names[rank] = s.worker.Name
		}
	}
	return names
}

// Input returns what the client gave as [Stream.Input]. It is closed when the ranks have finished.
func (j *Job) Input() io.Reader { return j.input }

// Send passes a copy of a message to the client's [Stream.Message]. It waits while the client is behind.
func (j *Job) Send(ctx context.Context, message []byte) error {
	if j.messages == nil {
		return errors.New("a group has no client to send to")
	}
	if len(message) > MaxMessage {
		return tooLarge("a message to the client", message)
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

// Progress sets what the client and the cluster's status show.
func (j *Job) Progress(p Progress) {
	j.c.mu.Lock()
	defer j.c.mu.Unlock()
	j.progress = p
}

// Evict treats a rank as lost, before another chunk is committed. The reason follows the rank's name, as in "it fell behind".
func (j *Job) Evict(rank int, reason string) {
	j.urgent.post(func() {
		if rank >= 0 && rank < len(j.seats) {
			j.lose(rank, reason)
		}
	})
	j.inbox.post(func() { j.urgent.drain(nil) }) // in case no chunk comes
}

// Forecast plans again, knowing the size of the messages, and returns once the new
// plan is in force. Only the smc-bytes strategy goes by those sizes; the report
// shows them. Call it from [Destination.Serve], while the ranks wait for the reply.
func (j *Job) Forecast(ctx context.Context, f Forecast) error {
	sizes, err := j.weigh(f)
	if err != nil {
		return err
	}
	inForce := make(chan struct{})
	j.inbox.post(func() {
		j.sizes = sizes
		j.replan("")
		j.epoch.afterStart(func() { close(inForce) })
	})
	select {
	case <-inForce:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-j.ctx.Done():
		return context.Cause(j.ctx)
	}
}

// A size is the bytes of a switch's own workers' messages, and of all below it merged.
type size struct{ own, merged int64 }

func (j *Job) weigh(f Forecast) (map[string]size, error) {
	j.c.mu.Lock()
	tree, seats := j.c.roster.tree, j.seated()
	j.c.mu.Unlock()
	own, merged, err := protocol.Weigh(tree, seats, f.Samples, frame.Call{Op: f.Op}, f.Compress, j.c.ops)
	sizes := map[string]size{}
	for i := range own {
		sizes[tree.Switch(i).Name] = size{int64(float64(own[i]) * f.Scale), int64(float64(merged[i]) * f.Scale)}
	}
	return sizes, err
}
