package runtime_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

func TestMain(m *testing.M) {
	// Memberlist's goroutines end with their own timers, some time after it is shut down.
	goleak.VerifyTestMain(m,
		goleak.IgnoreAnyFunction("github.com/hashicorp/memberlist.(*Memberlist).triggerFunc"),
		goleak.IgnoreAnyFunction("github.com/hashicorp/memberlist.(*Memberlist).Ping"),
		goleak.IgnoreAnyFunction("github.com/hashicorp/memberlist.(*Memberlist).handleConn"))
}

// A testCluster has all its members in this process, on real sockets.
type testCluster struct {
	*testing.T
	config      runtime.CoordinatorConfig
	tasks       map[string]runtime.Task
	coordinator *runtime.Coordinator
	client      *runtime.Client

	mu      sync.Mutex
	proxies map[string]*runtime.Proxy
	workers map[string]*runtime.Worker
}

// start starts a coordinator, all proxies but the absent ones, and the tree's workers as w0, w1...
func start(t *testing.T, cfg runtime.CoordinatorConfig, tasks map[string]runtime.Task, absent ...string) *testCluster {
	t.Helper()
	t.Parallel()
	cfg.Bind, cfg.HTTP = ":0", ":0"
	c := &testCluster{T: t, config: cfg, tasks: tasks, proxies: map[string]*runtime.Proxy{}, workers: map[string]*runtime.Worker{}}
	t.Cleanup(c.close)
	c.startCoordinator()
	if cfg.Tree == nil {
		return c
	}
	for _, sw := range cfg.Tree.Switches() {
		if !slices.Contains(absent, sw.Name) {
			c.startProxy(sw.Name)
		}
		for range sw.Workers {
			c.startWorker(fmt.Sprint("w", len(c.workers)), sw.Name)
		}
	}
	return c
}

func (c *testCluster) startCoordinator() {
	c.coordinator = must(runtime.StartCoordinator(c.Context(), c.config))
	c.config.Bind = c.coordinator.Addr()
	c.client = must(runtime.NewClient(c.coordinator.URL(), c.config.Key))
}

func (c *testCluster) member() cluster.Config {
	return cluster.Config{Join: c.coordinator.Addr(), Key: c.config.Key}
}

func (c *testCluster) startProxy(name string) {
	p := must(runtime.StartProxy(c.Context(), runtime.ProxyConfig{Config: c.member(), Name: name, Ops: c.config.Ops}))
	c.mu.Lock()
	defer c.mu.Unlock()
	c.proxies[name] = p
}

func (c *testCluster) startWorker(name, sw string) {
	w := must(runtime.StartWorker(c.Context(), runtime.WorkerConfig{Config: c.member(), Name: name, Switch: sw, Tasks: c.tasks, Ops: c.config.Ops}))
	c.mu.Lock()
	defer c.mu.Unlock()
	c.workers[name] = w
}

func (c *testCluster) close() {
	var wg sync.WaitGroup
	for _, p := range c.proxies {
		wg.Go(p.Close)
	}
	for _, w := range c.workers {
		wg.Go(w.Close)
	}
	wg.Go(c.coordinator.Close)
	wg.Wait()
}

func (c *testCluster) run(spec runtime.Spec) *runtime.Report {
	c.Helper()
	report, err := c.client.Run(c.Context(), spec, runtime.Stream{})
	if err != nil {
		c.Fatal(err)
	}
	return report
}

// patience returns a context that ends a call which hangs.
func (c *testCluster) patience() context.Context {
	ctx, cancel := context.WithTimeout(c.Context(), time.Minute)
	c.Cleanup(cancel)
	return ctx
}

// background starts a job, and returns a function that waits for its error.
func (c *testCluster) background(ctx context.Context, spec runtime.Spec) func() error {
	done := make(chan error, 1)
	go func() {
		_, err := c.client.Run(ctx, spec, runtime.Stream{})
		done <- err
	}()
	return func() error { return <-done }
}

// await waits until the newest job passes a test, and returns it.
func (c *testCluster) await(what string, test func(runtime.JobStatus) bool) (job runtime.JobStatus) {
	c.Helper()
	testenv.Eventually(c, what, func() bool {
		jobs := c.coordinator.Status().Jobs
		if len(jobs) > 0 {
			job = jobs[len(jobs)-1]
		}
		return len(jobs) > 0 && test(job)
	})
	return job
}

// moreRounds waits until the newest job has made a few more rounds.
func (c *testCluster) moreRounds() runtime.JobStatus {
	c.Helper()
	from := c.await("a job", func(runtime.JobStatus) bool { return true }).Rounds
	job := c.await("more rounds", func(j runtime.JobStatus) bool { return j.Rounds > from+2 || j.State != runtime.Running })
	if job.State != runtime.Running {
		c.Fatalf("the job is %s: %s", job.State, job.Error)
	}
	return job
}

// group joins a rank on each of the first size workers.
func (c *testCluster) group(spec runtime.Spec, size int) []*runtime.Rank {
	ranks := make([]*runtime.Rank, size)
	each(size, func(i int) {
		ranks[i] = must(c.workers[fmt.Sprint("w", i)].Group(c.Context(), runtime.GroupSpec{Spec: spec, Name: "g", Rank: i, Size: size}))
	})
	return ranks
}

func each(n int, do func(i int)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { do(i) })
	}
	wg.Wait()
}

// sum is the call that adds up v in place.
func sum(v []float32, chunk int) runtime.Call {
	part := func(i int) []float32 { return v[i*chunk : min(len(v), (i+1)*chunk)] }
	return runtime.Call{
		Op: agg.VectorOp[float32](agg.Sum), Label: fmt.Sprint("sum of ", len(v)), Chunks: (len(v) + chunk - 1) / chunk,
		Chunk:  func(dst []byte, i int) ([]byte, error) { return agg.AppendDense(dst, part(i)), nil },
		Answer: func(i, _ int, body []byte) error { return agg.DecodeVector(part(i), body) },
	}
}

// noise is a vector whose sum with others depends on the order of adding.
func noise(rank, length int) []float32 {
	random := rand.New(rand.NewPCG(1, uint64(rank)))
	v := make([]float32, length)
	for i := range v {
		v[i] = float32(random.NormFloat64())
	}
	return v
}

// steady sums the same noise for ever, and fails if any round's bits differ from the first's.
func steady(ctx context.Context, r *runtime.Rank) error {
	var first []float32
	input := noise(r.Index(), 20_000)
	for {
		v := slices.Clone(input)
		if err := r.Do(ctx, sum(v, 500)); err != nil {
			return err
		}
		if first == nil {
			first = v
		} else if !slices.Equal(v, first) {
			return fmt.Errorf("round %d has other bits than the first", r.Round())
		}
	}
}

func once(ctx context.Context, r *runtime.Rank) error {
	return r.Do(ctx, sum(noise(r.Index(), 1000), 100))
}

var tasks = map[string]runtime.Task{"steady": steady, "once": once}

func tree(yaml string) *topology.Tree {
	t, _, err := topology.Parse("test", []byte("switches: "+yaml))
	return must(t, err)
}

func oneSwitch(workers int) runtime.CoordinatorConfig {
	return runtime.CoordinatorConfig{Tree: tree(fmt.Sprintf("[{name: s0, workers: %d}]", workers))}
}

func twoRacks() runtime.CoordinatorConfig {
	return runtime.CoordinatorConfig{Tree: tree("[{name: top}, {name: a, parent: top, workers: 3}, {name: b, parent: top, workers: 2}]")}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}
