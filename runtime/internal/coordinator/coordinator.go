// Package coordinator admits members, forms groups, shares out capacity, and drives each
// job's machine from package protocol.
//
//	admission.go, roster.go   members, and where they are in the tree
//	tree.go, reload.go        the tree, as it grows and is replaced
//	reach*.go                 which of them can be dialled
//	group.go                  ranks that ask for a job, until all are there
//	submit.go, outcome.go     how a client's job gets its workers, and how jobs end
//	job.go, job_loop.go       a job: its life, and the goroutine that drives its machine
//	capacity.go               plans, and the switches that they hold
//	traffic.go                what members have measured
//	watch.go                  other people's traffic
//	probe.go, experiment.go   a probe of the whole network
//	view.go                   all of it at one moment
//
// One mutex guards what jobs share. Nothing waits while it holds that one: messages,
// events and the log all go into queues, and plans are made outside it.
package coordinator

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/logqueue"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/mesh"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/prober"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/topology"
)

// Config describes a coordinator.
type Config struct {
	cluster.Config
	Tree  *topology.Tree // nil if nobody has described the network
	Apps  map[string]App
	Ops   protocol.Ops
	Shape bool

	NoLightProbes bool
}

// A Coordinator is safe for concurrent use.
type Coordinator struct {
	Log *slog.Logger // never blocks

	cfg      Config
	settings control.Settings
	node     *cluster.Node
	mesh     *mesh.Mesh
	prober   *prober.Prober
	stopLog  func()
	running  sync.Map // *Job by ID, so that frames need not wait for mu

	ctx        context.Context
	stop       context.CancelCauseFunc
	hangUp     context.CancelFunc // ends the members' connections
	jobsDone   sync.WaitGroup
	goroutines sync.WaitGroup

	mu       sync.Mutex
	roster   roster
	changed  chan struct{} // closed and replaced when the roster changes
	settled  time.Time     // until then, members of an earlier coordinator may still be coming back
	jobs     []*Job        // those that run and the last few that ended, by ID
	lastJob  int
	outcomes Outcomes
	forming  map[string]*forming // groups, by name
	traffic  traffic
	watch    watch
	probing  probing

	estimates chore
}

var errStopped = errors.New("the coordinator was stopped")

// Start binds the coordinator's ports and starts to serve.
func Start(ctx context.Context, cfg Config) (*Coordinator, error) {
	self := cluster.Member{Role: cluster.Coordinator, Name: string(cluster.Coordinator), Protocol: control.Version}
	node, err := cluster.Start(ctx, cfg.Config, self)
	if err != nil {
		return nil, err
	}
	c := newCoordinator(cfg, node.Self())
	c.node = node
	links, hangUp := context.WithCancel(context.Background())
	c.hangUp = hangUp
	c.mesh = mesh.New(links, mesh.Config{Coordinator: node.Self().ID, Deliver: c.deliver})
	c.mesh.Meter.Running = func(job int) bool { return c.Job(job) != nil }
	c.prober = prober.New(links, prober.Config{Coordinator: node.Self().ID, Tell: c.takeResult, Shape: c.mesh.Shape})
	if cfg.Shape {
		if c.settings.Shaper, err = link.CreateShaperFile(); err != nil {
			c.Close()
			return nil, err
		}
	}
	c.goroutines.Go(func() { link.Serve(links, node.Listener(), cfg.Key, c.accept) })
	c.goroutines.Go(c.keepTime)
	return c, nil
}

// newCoordinator returns one that has no sockets yet.
func newCoordinator(cfg Config, self cluster.Member) *Coordinator {
	c := &Coordinator{
		cfg: cfg, settings: control.Settings{Relaxed: cfg.SlowGossip}, roster: newRoster(cfg.Tree, self),
		changed: make(chan struct{}), forming: map[string]*forming{}, traffic: newTraffic(),
	}
	c.Log, c.stopLog = logqueue.New(cfg.Log)
	c.ctx, c.stop = context.WithCancelCause(context.Background())
	return c
}

// Self returns the coordinator as gossip describes it.
func (c *Coordinator) Self() cluster.Member { return c.node.Self() }

// Await returns once at least that many proxies and workers are alive.
func (c *Coordinator) Await(ctx context.Context, proxies, workers int) error {
	var p, w int
	if c.until(ctx, func() bool {
		p, w = c.roster.count[cluster.Proxy], c.roster.count[cluster.Worker]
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

// StopJobs fails the jobs that are running, and waits for them. None starts afterwards.
func (c *Coordinator) StopJobs() {
	c.mu.Lock()
	c.stop(errStopped)
	c.mu.Unlock()
	c.jobsDone.Wait()
}

// Close stops the jobs and releases the ports.
func (c *Coordinator) Close() {
	c.StopJobs()
	c.hangUp()
	c.goroutines.Wait()
	c.node.Close()
	if c.settings.Shaper != "" {
		_ = os.Remove(c.settings.Shaper)
	}
	c.stopLog()
}

func (c *Coordinator) accept(conn *link.Conn, greeting frame.Frame) {
	switch message, _ := control.Decode(greeting); m := message.(type) {
	case control.Hello:
		c.serveMember(conn, m)
	case control.Attach:
		c.mesh.Serve(conn, m)
	case control.Sound:
		c.prober.Serve(conn, m)
	}
}

// deliver takes a frame from a member.
func (c *Coordinator) deliver(l protocol.Letter) {
	if j := c.Job(l.Job); j == nil || !j.post(event{letter: l}) {
		l.Release()
	}
}

// Job returns nil unless that job is running.
func (c *Coordinator) Job(id int) *Job {
	found, _ := c.running.Load(id)
	j, _ := found.(*Job)
	return j
}

// eachJob yields those that are running.
func (c *Coordinator) eachJob(yield func(*Job) bool) {
	c.running.Range(func(_, found any) bool {
		j, _ := found.(*Job)
		return yield(j)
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
			c.tick()
		}
	}
}

func (c *Coordinator) tick() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.readMeter()
	if c.estimates.due(c.traffic.every) {
		c.estimateRates()
	}
	c.paceReports()
	c.expireGroups()
	c.roster.forget()
}

// A chore goes over every link. It is done at one tick in each period of the members' reports, as nothing is new before.
type chore struct{ waited time.Duration }

func (c *chore) due(every time.Duration) bool {
	if c.waited += meter.Interval; c.waited < every {
		return false
	}
	c.waited = 0
	return true
}
