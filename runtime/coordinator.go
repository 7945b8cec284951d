package runtime

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"sync"
	"time"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/gate"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/topology"
)

// CoordinatorConfig describes a coordinator.
type CoordinatorConfig struct {
	cluster.Config
	// Tree is the topology, to which proxies may add switches.
	Tree *topology.Tree
	// HTTP is where to serve the API, 127.0.0.1:7980 by default.
	HTTP string
	// Site, if set, makes the handler for all paths that are not the API's. It is guarded like the API.
	Site func(*Coordinator) http.Handler

	Apps map[string]App
	// Ops are operations beyond those built in.
	Ops map[string]agg.Merger
	// Shape holds every link to its declared rate.
	Shape bool
}

// A Coordinator admits members, plans jobs, and is the destination of their messages.
type Coordinator struct {
	node    *cluster.Node
	api     *gate.Server
	log     *slog.Logger
	apps    map[string]App
	ops     protocol.Ops
	shape   bool
	relaxed bool // whether heartbeats are slow

	children downlinks
	meter    meter.Meter
	running  sync.Map // *Job by ID, so that frames need not wait for mu

	ctx        context.Context
	stop       context.CancelCauseFunc
	hangUp     context.CancelFunc // ends the members' connections
	jobsDone   sync.WaitGroup
	goroutines sync.WaitGroup

	mu         sync.Mutex
	roster     roster
	changed    chan struct{} // closed and replaced when the roster changes
	jobs       []*Job        // those that run and the last few that ended, by ID
	lastJob    int
	forming    map[string]*forming // groups, by name
	ledger     meter.Ledger
	estimators map[string]*meter.Estimator // by switch
}

var errStopped = errors.New("the coordinator was stopped")

// StartCoordinator binds its ports and starts to serve. After that, ctx does not matter.
func StartCoordinator(ctx context.Context, cfg CoordinatorConfig) (*Coordinator, error) {
	if cfg.Tree == nil {
		return nil, errors.New("a coordinator needs a tree")
	}
	c := &Coordinator{
		log: logger(cfg.Config), apps: maps.Clone(cfg.Apps), ops: findOps(cfg.Ops), shape: cfg.Shape, relaxed: cfg.SlowGossip,
		roster: newRoster(cfg.Tree), changed: make(chan struct{}), forming: map[string]*forming{},
		ledger: meter.Ledger{}, estimators: map[string]*meter.Estimator{},
	}
	var err error
	if c.api, err = gate.Listen(ctx, cfg.HTTP, cfg.Key, cfg.Insecure); err != nil {
		return nil, err
	}
	self := cluster.Member{Role: cluster.Coordinator, Name: string(cluster.Coordinator), Protocol: control.Version}
	if c.node, err = cluster.Start(ctx, cfg.Config, self); err != nil {
		c.api.Close()
		return nil, err
	}

	c.ctx, c.stop = context.WithCancelCause(context.Background())
	links, hangUp := context.WithCancel(context.Background())
	c.hangUp = hangUp
	routes := c.routes(cfg.Site)
	c.goroutines.Go(func() { c.api.Serve(routes) })
	c.goroutines.Go(func() { link.Serve(links, c.node.Listener(), tlsConfig(cfg.Config), c.accept) })
	c.goroutines.Go(c.keepTime)
	c.log.Info("ready", "join", c.Addr(), "url", c.URL(), "switches", cfg.Tree.Len())
	return c, nil
}

// Addr returns the address that members join.
func (c *Coordinator) Addr() string { return c.node.Self().Addr.String() }

// URL returns that of the HTTP API.
func (c *Coordinator) URL() string { return c.api.URL(c.node.Self().Addr.Addr()) }

// Await returns once at least that many proxies and workers are alive.
func (c *Coordinator) Await(ctx context.Context, proxies, workers int) error {
	var p, w int
	if c.until(ctx, func() bool {
		p, w = c.roster.count(cluster.Proxy), c.roster.count(cluster.Worker)
		return p >= proxies && w >= workers
	}) {
		return nil
	}
	return fmt.Errorf("only %d of %d proxies and %d of %d workers have joined: %w", p, proxies, w, workers, context.Cause(ctx))
}

// until calls done under c.mu whenever the roster changes. It reports false if ctx ends first.
func (c *Coordinator) until(ctx context.Context, done func() bool) bool {
	for {
		c.mu.Lock()
		ok, changed := done(), c.changed
		c.mu.Unlock()
		if ok {
			return true
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return false
		}
	}
}

// Close fails the jobs that are running and releases the ports. Members wait for a coordinator to come back.
func (c *Coordinator) Close() {
	c.mu.Lock() // no job starts after this
	c.stop(errStopped)
	c.mu.Unlock()
	c.jobsDone.Wait()
	c.api.Close()
	c.hangUp()
	c.goroutines.Wait()
	c.node.Close()
}

func (c *Coordinator) accept(conn *link.Conn, greeting frame.Frame) {
	switch message, _ := control.Decode(greeting); m := message.(type) {
	case control.Hello:
		c.serveMember(conn, m)
	case control.Attach:
		if m.Coordinator == c.node.Self().ID {
			c.children.serve(conn, m, &c.meter, c.up)
		}
	}
}

func (c *Coordinator) up(f frame.Frame) {
	if j := c.job(f.Job); j != nil {
		j.inbox.deliver(f)
	} else {
		f.Release()
	}
}

// job returns nil unless that job is running.
func (c *Coordinator) job(id int) *Job {
	found, _ := c.running.Load(id)
	j, _ := found.(*Job)
	return j
}

// eachJob has every running job call do on its own goroutine.
func (c *Coordinator) eachJob(do func(*Job)) {
	c.running.Range(func(_, found any) bool {
		if j, ok := found.(*Job); ok {
			j.inbox.post(func() { do(j) })
		}
		return true
	})
}

// keepTime does all that is due to the clock alone.
func (c *Coordinator) keepTime() {
	ticker := time.NewTicker(meter.Interval)
	defer ticker.Stop()
	for {
		select {
		case <-c.ctx.Done():
			return
		case <-ticker.C:
		}
		c.mu.Lock()
		c.readMeter()
		c.estimateRates()
		c.expireGroups()
		c.roster.forget()
		c.mu.Unlock()
		c.eachJob((*Job).tick)
	}
}
