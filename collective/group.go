package collective

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tributary/tributary/runtime"
)

// Config describes a group. Every rank gives the same one, but for Rank.
type Config struct {
	// Name tells the groups of one cluster apart. The default comes from the
	// launcher, so that two jobs do not mix: MASTER_ADDR and MASTER_PORT, or else
	// the id of the MPI job or of the Slurm step. Without any, it is "default".
	Name string
	// Rank counts from 0. If Size is 0, both come from the first pair in the
	// environment: RANK and WORLD_SIZE, OMPI_COMM_WORLD_RANK and
	// OMPI_COMM_WORLD_SIZE, or SLURM_PROCID and SLURM_NTASKS.
	Rank, Size int
	// MinSize, if it is not 0, lets the group go on while that many ranks are
	// left. Each call then keeps a copy of its input, to start again from.
	// A new process may take a lost rank, from the next call of the others.
	MinSize int
	// Rejoin, with a MinSize, has such a process wait for the end of a step: its Join
	// returns when the others call [Group.Admit].
	Rejoin bool
	// StartSize, with a MinSize, lets the group start once that many ranks have come, and grow
	// up to Size. The other ranks come in as those do that replace lost ones.
	StartSize int
	// Ops lists the [Custom] operations that the group will use, so that only
	// proxies which know them are chosen to merge.
	Ops []string

	// The rest is as in [runtime.Spec].
	K         *int
	Strategy  string
	Adaptive  bool
	ChunkSize int
	Timeout   time.Duration
	Window    int
	DropAfter time.Duration
}

// A Group is one rank's end of a group. Its calls may come from any goroutine,
// but must start in the same order on all ranks.
type Group struct {
	rank     *runtime.Rank
	worker   *runtime.Worker // if Join started it
	copies   *sync.Pool      // of *[]T, for rounds that may start again
	results  *sync.Pool      // of *Sparse[T], for answers as they come in
	progress *Progress
	joining  *atomic.Bool
}

// Join starts a worker in this process and forms a group on it. It returns when
// all ranks are there; ctx bounds only that wait.
//
// Fields of worker that are empty are taken from the variables which `tributary
// worker` reads: TRIBUTARY_JOIN, TRIBUTARY_KEY_FILE, TRIBUTARY_SWITCH,
// TRIBUTARY_BIND, TRIBUTARY_ADVERTISE and TRIBUTARY_DIAL_ONLY.
func Join(ctx context.Context, cfg Config, worker runtime.WorkerConfig) (*Group, error) {
	spec, err := cfg.spec()
	if err != nil {
		return nil, err
	}
	if err := fillFromEnv(&worker); err != nil {
		return nil, err
	}
	w, err := runtime.StartWorker(ctx, worker)
	if err != nil {
		return nil, err
	}
	rank, err := w.Group(ctx, spec)
	if err != nil {
		w.Close()
		return nil, err
	}
	g := Wrap(rank)
	g.worker = w
	return g, nil
}

// Form is [Join] for a worker that is already up, and that outlasts the group.
func Form(ctx context.Context, cfg Config, worker *runtime.Worker) (*Group, error) {
	spec, err := cfg.spec()
	if err != nil {
		return nil, err
	}
	rank, err := worker.Group(ctx, spec)
	if err != nil {
		return nil, err
	}
	return Wrap(rank), nil
}

// Wrap returns the group that a [runtime.Task]'s rank is part of. It needs no Close.
func Wrap(rank *runtime.Rank) *Group {
	g := &Group{rank: rank, copies: new(sync.Pool), results: new(sync.Pool), progress: new(Progress), joining: new(atomic.Bool)}
	g.joining.Store(rank.Round() > 0)
	return g
}

// Rank returns this rank's number, from 0.
func (g *Group) Rank() int { return g.rank.Index() }

// Size returns how many ranks the group has, with those that are lost or have yet to come.
func (g *Group) Size() int { return g.rank.Size() }

// Close leaves the group, and stops the worker if [Join] started it.
func (g *Group) Close() error {
	err := g.rank.Close()
	if g.worker != nil {
		g.worker.Close()
	}
	return err
}

func (c Config) spec() (spec runtime.GroupSpec, err error) {
	if c.Rejoin && c.MinSize == 0 {
		return spec, errors.New("a rank can rejoin only a group that goes on without it: set MinSize")
	}
	if c.Size == 0 {
		c.Rank, c.Size, err = rankFromEnv()
	}
	return runtime.GroupSpec{
		Name: cmp.Or(c.Name, nameFromEnv()), Rank: c.Rank, Size: c.Size, StartSize: c.StartSize, NeedsAdmit: c.Rejoin,
		Spec: runtime.Spec{
			MinSize: c.MinSize, Replace: c.MinSize > 0, Ops: c.Ops, K: c.K, Strategy: c.Strategy,
			Adaptive: c.Adaptive, ChunkSize: c.ChunkSize, Timeout: c.Timeout, Window: c.Window, DropAfter: c.DropAfter,
		},
	}, err
}
