package coordinator

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/mesh"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/topology"
)

// A madeUpCluster is a real coordinator whose members have no sockets, and do no more than answer it.
type madeUpCluster struct {
	*Coordinator
	t       testing.TB
	members []*madeUpMember
	starts  atomic.Int64 // that workers have been sent
	replies atomic.Int64
	sent    atomic.Int64 // bytes, to all members
}

func newMadeUpCluster(t testing.TB, log *slog.Logger, switches ...topology.Switch) *madeUpCluster {
	tree, err := topology.New(switches)
	if err != nil {
		t.Fatal(err)
	}
	self := cluster.Member{Role: cluster.Coordinator, Name: "coordinator"}
	c := &madeUpCluster{Coordinator: newCoordinator(Config{Config: cluster.Config{Log: log}, Tree: tree}, self), t: t}
	c.mesh = mesh.New(c.ctx, mesh.Config{})
	c.goroutines.Go(c.keepTime)
	t.Cleanup(c.close)
	return c
}

func (c *madeUpCluster) close() {
	c.StopJobs()
	c.goroutines.Wait()
	c.stopLog()
}

const madeUpTask = "task"

// add has a member admitted, on a host of its own.
func (c *madeUpCluster) add(role cluster.Role, name, sw string, again bool) *madeUpMember {
	n := len(c.members) + 1
	m := &madeUpMember{cluster: c}
	m.ctx, m.end = context.WithCancelCause(context.Background())
	m.peer = &peer{conn: m, hello: control.Hello{Machine: name, Tasks: []string{madeUpTask}, Again: again}, Member: cluster.Member{
		ID: name, Role: role, Name: name, Switch: sw, Addr: netip.AddrPortFrom(netip.AddrFrom4([4]byte{192, 168, byte(n >> 8), byte(n)}), 7946),
	}}
	if no := c.admit(m.peer); no != nil {
		c.t.Fatal(no.Refusal)
	}
	c.members = append(c.members, m)
	return m
}

func (c *madeUpCluster) addWorkers(n int, sw string) (workers []*madeUpMember) {
	for range n {
		workers = append(workers, c.add(cluster.Worker, fmt.Sprint("w", len(c.members)), sw, false))
	}
	return workers
}

func (c *madeUpCluster) submit(ctx context.Context, spec control.Spec) *Job {
	spec.Task = madeUpTask
	j, err := c.Submit(ctx, Client{}, spec, nil)
	if err != nil {
		c.t.Fatal(err)
	}
	return j
}

// A madeUpMember is the far end of a control connection. It says Ready at once, and answers an End.
type madeUpMember struct {
	cluster *madeUpCluster
	peer    *peer
	epoch   atomic.Int64 // of the latest Prepare
	ctx     context.Context
	end     context.CancelCauseFunc
}

func (m *madeUpMember) Send(f frame.Frame) {
	defer f.Release()
	m.cluster.sent.Add(int64(len(f.Body)))
	switch f.Op {
	case "Prepare": // reading the route would count as the coordinator's work
		d := msgpack.NewDecoder(bytes.NewReader(f.Body))
		_, _ = d.DecodeArrayLen()
		epoch, _ := d.DecodeInt()
		m.epoch.Store(int64(epoch))
		m.say(f.Job, protocol.Ready{Epoch: epoch})
	case "Start":
		m.cluster.starts.Add(1)
	case "Reply":
		m.cluster.replies.Add(1)
	case "End":
		m.say(f.Job, control.Traffic{})
	}
}

func (m *madeUpMember) say(job int, message any) { m.cluster.handle(m.peer, job, message) }

func (m *madeUpMember) leave() {
	m.cluster.mu.Lock()
	defer m.cluster.mu.Unlock()
	m.cluster.evict(m.peer, ErrLeft)
}

func (m *madeUpMember) Fail(err error)        { m.end(err) }
func (m *madeUpMember) Done() <-chan struct{} { return m.ctx.Done() }
func (m *madeUpMember) Err() error            { return context.Cause(m.ctx) }
func (*madeUpMember) Relax()                  {}
func (*madeUpMember) Silence() time.Duration  { return 0 }
func (*madeUpMember) Grace() time.Duration    { return time.Second }
