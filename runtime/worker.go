package runtime

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"sync/atomic"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/datadir"
	"github.com/tributary/tributary/runtime/internal/member"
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
	// Switch is the one that the worker is on. By default that is the one that lists this
	// host or Name, or the last one in SLURM_TOPOLOGY_ADDR, or the only one of the tree.
	Switch string
	// DataDir is the folder below which tasks may read, by default the current one.
	// Relative names start from it, except that "/" leaves all names as they are.
	DataDir string
	// Tasks are those that it runs for clients. A worker that only joins groups needs none.
	Tasks map[string]Task
	// Ops are operations beyond those built in. A worker merges only for jobs whose operations it has.
	Ops map[string]agg.Merger
}

// A Worker holds ranks: of any number of jobs, and of one job several. It also merges for other workers.
type Worker struct {
	member *member.Member
	data   *datadir.Dir
}

var unnamedMembers atomic.Int64

// defaultName returns one that no other member has.
func defaultName() string {
	host, _ := os.Hostname()
	name := fmt.Sprintf("%s-%d", host, os.Getpid())
	if n := unnamedMembers.Add(1); n > 1 {
		name += fmt.Sprintf("-%d", n)
	}
	return name
}

// StartWorker returns a worker that the coordinator has admitted. It tries until
// ctx ends or it is refused. After that, ctx does not matter.
func StartWorker(ctx context.Context, cfg WorkerConfig) (*Worker, error) {
	data, err := datadir.New(cfg.DataDir)
	if err != nil {
		return nil, err
	}
	host, _ := os.Hostname() // without one, the worker has to be told its switch
	if cfg.Name == "" {
		cfg.Name = defaultName()
	}
	tasks := maps.Clone(cfg.Tasks)
	m, err := member.Start(ctx, member.Config{
		Config: cfg.Config, Self: cluster.Member{Role: cluster.Worker, Name: cfg.Name, Switch: cfg.Switch}, Ops: findOps(cfg.Ops),
		Hello: control.Hello{
			Hosts: []string{os.Getenv("SLURMD_NODENAME"), host}, SlurmPath: os.Getenv("SLURM_TOPOLOGY_ADDR"),
			Tasks: slices.Sorted(maps.Keys(tasks)), Ops: slices.Sorted(maps.Keys(cfg.Ops)),
		},
		Run: func(ctx context.Context, task string, r *member.Rank) error { return tasks[task](ctx, &Rank{r, data}) },
	})
	if err != nil {
		return nil, err
	}
	return &Worker{m, data}, nil
}

// Wait returns nil when ctx ends or the worker is closed. A worker that loses its
// coordinator joins again by itself; if it is then refused, Wait says why.
func (w *Worker) Wait(ctx context.Context) error { return w.member.Wait(ctx) }

// Leave is [Worker.Close] between rounds. Each rank finishes the calls that it has started, and any further one
// fails. The worker merges for the others until it is out of their plans, so a job with a MinSize goes on
// and repeats nothing. If ctx ends first, it closes the worker at once and returns the cause.
func (w *Worker) Leave(ctx context.Context) error {
	defer w.Close()
	return w.member.Leave(ctx)
}

// Close leaves the cluster, and waits for the worker's tasks to return. Its jobs lose the ranks that are still open.
func (w *Worker) Close() { w.member.Close() }

// A GroupSpec asks for one rank in a named job. All ranks must give the same, but for Rank.
type GroupSpec struct {
	Spec
	Name       string
	Rank, Size int
	// NeedsAdmit, with Replace, makes a replacement wait until a rank calls [Rank.Admit].
	// Otherwise it comes in at once, in whichever round is under way.
	NeedsAdmit bool
	// StartSize, with Replace, starts the group once that many of its ranks have come.
	// The others count as lost, and may come later. Zero waits for all.
	StartSize int
}

// Group returns a rank once all of its group have asked for theirs, or once it has been
// let in to replace a lost one. If ctx ends first, or it has no deadline and five minutes pass,
// the error names those that are missing. The caller must close the rank.
func (w *Worker) Group(ctx context.Context, g GroupSpec) (*Rank, error) {
	options, err := json.Marshal(g.Spec)
	if err == nil {
		err = g.check()
	}
	if err != nil {
		return nil, fmt.Errorf("group %q: %w", g.Name, err)
	}
	r, err := w.member.Join(ctx, control.JoinRequest{
		Group: g.Name, Rank: g.Rank, Size: g.Size, StartSize: g.StartSize,
		Spec: control.Spec(g.Spec), Options: string(options), NeedsAdmit: g.NeedsAdmit,
	})
	if err != nil {
		return nil, err
	}
	return &Rank{r, w.data}, nil
}
