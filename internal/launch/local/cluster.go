// Package local starts a whole cluster from one process, and stops it again.
//
// The coordinator always runs in the calling process. With [Start], proxies and
// workers are child processes that cannot outlive it; with [InProcess] they are
// goroutines. Either way they join through gossip and talk over real sockets.
package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

const (
	freePort = "127.0.0.1:0"
	// startLimit is far more than the largest tree needs on a busy machine.
	startLimit = 3 * time.Minute
)

// Anywhere is the DataDir of workers that read whatever their user can, and
// take relative paths from the current folder.
const Anywhere = "/"

// Config describes a cluster. Only Tree is required.
type Config struct {
	// Tree gets the proxies that it has in path, and the workers and spares that it counts.
	Tree *topology.Tree

	Apps map[string]runtime.App
	// Tasks and Ops reach proxies and workers only in this process. Child
	// processes know those that are built into the program.
	Tasks map[string]runtime.Task
	Ops   map[string]agg.Merger

	DataDir string // what workers may read; the current folder by default
	Shape   bool   // hold links to their declared rates
	// WorkerFlags are added to the command line of each worker's process.
	WorkerFlags []string

	Key        *cluster.Key // nil for none
	Insecure   bool         // allow binding beyond loopback without a key
	Bind, HTTP string       // the coordinator's addresses; free ports on loopback by default
	Site       func(*runtime.Coordinator) http.Handler
	Log        *slog.Logger // the coordinator's; nil discards
}

// WorkerArgs returns the command that runs a worker as cfg says.
func (cfg Config) WorkerArgs(flags ...string) []string {
	return slices.Concat([]string{"worker", "--data-dir=" + cfg.DataDir}, cfg.WorkerFlags, flags)
}

// A Cluster is a coordinator and the members that were started for it.
type Cluster struct {
	coordinator *runtime.Coordinator
	client      *runtime.Client

	stop    context.CancelFunc
	members sync.WaitGroup
	close   sync.Once
}

// A runner keeps some members up until ctx ends, and reports any that fail.
type runner func(ctx context.Context, join string, failed func(error))

// Client returns a client for running jobs.
func (c *Cluster) Client() *runtime.Client { return c.client }

// Coordinator returns the coordinator, which runs in this process.
func (c *Cluster) Coordinator() *runtime.Coordinator { return c.coordinator }

// Close stops every member and waits until they are gone.
func (c *Cluster) Close() {
	c.close.Do(func() {
		c.stop()
		c.coordinator.Close()
		c.members.Wait()
	})
}

// start returns once the runners have brought up that many proxies, and every worker of the
// tree. One that fails before then fails the start. Afterwards it is
// merely lost, and the coordinator goes on without them.
func start(ctx context.Context, cfg Config, proxies int, runners []runner) (*Cluster, error) {
	log := cmp.Or(cfg.Log, slog.New(slog.DiscardHandler))
	coordinator, err := runtime.StartCoordinator(ctx, runtime.CoordinatorConfig{
		Config: cluster.Config{
			Bind: cmp.Or(cfg.Bind, freePort), Key: cfg.Key, Insecure: cfg.Insecure,
			SlowGossip: crowded(cfg.Tree), Log: log,
		},
		Tree: cfg.Tree, HTTP: cmp.Or(cfg.HTTP, freePort), Apps: cfg.Apps, Ops: cfg.Ops, Shape: cfg.Shape, Site: cfg.Site,
	})
	if err != nil {
		return nil, err
	}
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	c := &Cluster{coordinator: coordinator, stop: stop}

	starting, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	failed := func(err error) {
		if life.Err() == nil && starting.Err() != nil {
			log.Warn("member ended", "cause", err)
		}
		fail(err)
	}
	for _, run := range runners {
		c.members.Go(func() { run(life, coordinator.Addr(), failed) })
	}
	if err = c.await(starting, proxies, cfg.Tree.Workers()); err == nil {
		c.client, err = runtime.NewClient(coordinator.URL(), cfg.Key)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Cluster) await(starting context.Context, proxies, workers int) error {
	ctx, cancel := context.WithTimeout(starting, startLimit)
	defer cancel()
	err := c.coordinator.Await(ctx, proxies, workers)
	switch {
	case starting.Err() != nil:
		return context.Cause(starting)
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return fmt.Errorf("the cluster did not start within %v: %w", startLimit, err)
	}
	return err
}
