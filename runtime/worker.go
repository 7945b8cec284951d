package runtime

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/datadir"
)

// A Task is a job's part on a worker. Its context ends when the rank is no longer
// wanted. An error fails the job, under the worker's name.
type Task func(ctx context.Context, rank *Rank) error

// WorkerConfig describes a worker.
type WorkerConfig struct {
	cluster.Config
	// Name must differ from that of every other live worker. The default is made
	// of the host's name and the process's ID.
	Name string
	// Switch is where the worker hangs. By default that is the switch that lists this
	// host, or the last one in SLURM_TOPOLOGY_ADDR, or the only one of the tree.
	Switch string
	// DataDir is the folder below which tasks may read, by default the current one.
	// Relative names start from it, except that "/" leaves all names as they are.
	DataDir string
	// Tasks are those that it runs for clients. A worker that only joins groups needs none.
	Tasks map[string]Task
}

// A Worker holds ranks: of any number of jobs, and of one job several.
type Worker struct {
	member  member
	tasks   map[string]Task
	data    *datadir.Dir
	current atomic.Pointer[workerSession]
}

var unnamedWorkers atomic.Int64

// StartWorker returns a worker that the coordinator has admitted. It tries until
// ctx ends or it is refused. After that, ctx does not matter.
func StartWorker(ctx context.Context, cfg WorkerConfig) (*Worker, error) {
	data, err := datadir.New(cfg.DataDir)
	if err != nil {
		return nil, err
	}
	host, _ := os.Hostname() // without one, the worker has to be told its switch
	if cfg.Name == "" {
		cfg.Name = fmt.Sprintf("%s-%d", host, os.Getpid())
		if n := unnamedWorkers.Add(1); n > 1 {
			cfg.Name += fmt.Sprintf("-%d", n)
		}
	}

	w := &Worker{tasks: maps.Clone(cfg.Tasks), data: data}
	m := &w.member
	m.hello = control.Hello{Hosts: []string{os.Getenv("SLURMD_NODENAME"), host}, SlurmPath: os.Getenv("SLURM_TOPOLOGY_ADDR"), Tasks: slices.Sorted(maps.Keys(w.tasks))}
	m.begin = func(s *session) role {
		ws := &workerSession{session: s, worker: w, ranks: map[int][]*Rank{}, requests: map[int]chan reply{}}
		w.current.Store(ws)
		return ws
	}
	if err := m.open(ctx, cfg.Config, cluster.Member{Role: cluster.Worker, Name: cfg.Name, Switch: cfg.Switch}); err != nil {
		return nil, err
	}
	if err := m.join(ctx); err != nil {
		return nil, err
	}
	return w, nil
}

// Wait returns nil when ctx ends or the worker is closed. A worker that loses its
// coordinator joins again by itself; if it is then refused, Wait says why.
func (w *Worker) Wait(ctx context.Context) error { return w.member.wait(ctx) }

// Close leaves the cluster, and waits for the worker's tasks to return. Its jobs lose the ranks that are still open.
func (w *Worker) Close() { w.member.close() }

// A GroupSpec asks for one rank in a named job. All ranks must give the same Spec and Size.
type GroupSpec struct {
	Spec
	Name       string
	Rank, Size int
}

// Group returns a rank once all of its group have asked for theirs, or at once if it
// replaces a lost one. If ctx ends first, or five minutes pass, the error names
// those that are missing. The caller must close the rank.
func (w *Worker) Group(ctx context.Context, g GroupSpec) (*Rank, error) {
	spec, err := json.Marshal(g.Spec)
	if err != nil {
		return nil, err
	}
	s, err := w.admitted(ctx)
	if err != nil {
		return nil, err
	}
	id, replies := s.request()
	s.send(control.Enter{Request: id, Group: g.Name, Rank: g.Rank, Size: g.Size, Spec: spec})
	r := s.await(ctx, replies)
	if r.abandoned && s.ctx.Err() == nil {
		s.send(control.Withdraw{Request: id})
		last, cancel := context.WithTimeout(s.ctx, lastWord)
		defer cancel()
		if r = s.await(last, replies); r.abandoned {
			r.err = context.Cause(ctx)
		} else if r.err != nil {
			r.err = fmt.Errorf("%w: %w", r.err, context.Cause(ctx))
		}
	}
	s.forget(id, replies)
	return r.rank, r.err
}

// admitted waits for a worker that is joining again.
func (w *Worker) admitted(ctx context.Context) (*workerSession, error) {
	ctx, cancel := context.WithTimeout(ctx, admissionTime)
	defer cancel()
	for {
		if s := w.current.Load(); s.live.Load() && s.ctx.Err() == nil {
			return s, nil
		}
		select {
		case <-w.member.ctx.Done():
			return nil, context.Cause(w.member.ctx)
		case <-ctx.Done():
			return nil, fmt.Errorf("the worker has lost its coordinator: %w", context.Cause(ctx))
		case <-time.After(firstRetry):
		}
	}
}
