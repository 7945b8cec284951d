package runtime_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime"
)

// A forwarder is a published port. It hangs up on all callers until it has a target.
type forwarder struct {
	net.Listener
	target atomic.Pointer[string]
}

func newForwarder(t *testing.T) *forwarder {
	f := &forwarder{Listener: must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))}
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	context.AfterFunc(t.Context(), func() { _ = f.Close() })
	relay := func(to, from net.Conn) {
		defer context.AfterFunc(t.Context(), func() { _ = from.Close() })()
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	running.Go(func() {
		for in, err := f.Accept(); err == nil; in, err = f.Accept() {
			if target := f.target.Load(); target == nil {
				_ = in.Close()
			} else if out, err := new(net.Dialer).DialContext(t.Context(), "tcp", *target); err == nil {
				running.Go(func() { relay(in, out) })
				running.Go(func() { relay(out, in) })
			}
		}
	})
	return f
}

func (c *testCluster) unreachable(name string) string {
	members := c.coordinator.Status().Members
	return members[slices.IndexFunc(members, func(m runtime.MemberStatus) bool { return m.Name == name })].Unreachable
}

func TestJobsRunWhoeverCanBeDialled(t *testing.T) {
	for _, open := range []string{"", "0", "3", "034", "1234"} {
		t.Run("workers "+open, func(t *testing.T) {
			c := start(t, runtime.CoordinatorConfig{Tree: tree("[{name: top}, {name: a, parent: top}, {name: b, parent: top}]")}, nil, "top", "a", "b")
			for i, sw := range []string{"a", "a", "a", "b", "b"} {
				cfg := runtime.WorkerConfig{Config: c.member(), Name: fmt.Sprint("w", i), Switch: sw}
				cfg.DialOnly = !strings.Contains(open, fmt.Sprint(i))
				c.workers[cfg.Name] = must(runtime.StartWorker(t.Context(), cfg))
				if got := c.unreachable(cfg.Name); (got != "") != cfg.DialOnly {
					t.Errorf("%s is unreachable because %q", cfg.Name, got)
				}
			}
			for _, size := range []int{1, 2, 5} {
				ranks := c.group(runtime.Spec{Strategy: placement.SMCStripes}, size)
				each(size, func(i int) {
					defer ranks[i].Close()
					for _, to := range []*int{nil, new(0), new(size - 1), new(runtime.InTurn)} {
						v := slices.Repeat([]float32{1}, 64)
						call := sum(v, 1)
						if call.To = to; to != nil {
							call.Answer = nil
						}
						if err := ranks[i].Do(t.Context(), call); err != nil || to == nil && v[63] != float32(size) {
							t.Errorf("rank %d of %d got %v, %v", i, size, v[63], err)
						}
					}
				})
				job := c.await("the job has ended", func(j runtime.JobStatus) bool { return j.State != runtime.Running })
				if job.State != runtime.Done || len(job.Events) > 0 {
					t.Errorf("%d ranks: the job is %s, with the events %v", size, job.State, job.Events)
				}
			}
		})
	}
}

func TestProxyIsUsedOnceItsPortIsPublished(t *testing.T) {
	c := start(t, oneSwitch(2), tasks, "s0")
	published, spare := newForwarder(t), newForwarder(t)
	cfg := runtime.ProxyConfig{Config: c.member(), Name: "s0"}
	cfg.Bind, cfg.Advertise = spare.Addr().String(), published.Addr().String()
	_ = spare.Close()
	c.proxies["s0"] = must(runtime.StartProxy(t.Context(), cfg))
	if why := c.unreachable("s0"); !strings.Contains(why, cfg.Advertise) || c.coordinator.Status().Switches[0].Proxy {
		t.Errorf("the proxy counts as usable, or is unreachable because %q", why)
	}

	ctx, cancel := context.WithCancel(t.Context())
	wait := c.background(ctx, runtime.Spec{Task: "steady", K: new(1)})
	if job := c.moreRounds(); len(job.Events) > 0 || job.Links[0].Unavailable != "its proxy cannot be dialled" {
		t.Errorf("the job has the events %v and the link %+v", job.Events, job.Links[0])
	}
	published.target.Store(&cfg.Bind)
	c.await("the proxy merges", func(j runtime.JobStatus) bool { return len(j.Aggregators) == 1 })
	if c.moreRounds(); c.unreachable("s0") != "" {
		t.Error("the proxy still shows as unreachable")
	}
	cancel()
	_ = wait()
}

func TestAnotherMemberAtTheAddressDoesNotCount(t *testing.T) {
	c := start(t, oneSwitch(1), tasks)
	cfg := runtime.WorkerConfig{Config: c.member(), Name: "twin"}
	cfg.Advertise = c.coordinator.Status().Members[2].Addr
	if c.workers["twin"] = must(runtime.StartWorker(t.Context(), cfg)); c.unreachable("twin") == "" {
		t.Errorf("it counts as reachable at %s, which is another worker's", cfg.Advertise)
	}
}

func TestCoordinatorIsJoinedAtAPublishedPort(t *testing.T) {
	c := start(t, oneSwitch(1), tasks)
	published := newForwarder(t)
	published.target.Store(new(c.coordinator.Addr()))
	cfg := runtime.WorkerConfig{Config: c.member(), Name: "far", Tasks: tasks}
	cfg.Join = published.Addr().String()
	c.workers["far"] = must(runtime.StartWorker(t.Context(), cfg))
	if report := c.run(runtime.Spec{Task: "once", K: new(0)}); report.Workers != 2 {
		t.Errorf("got %+v", report)
	}
}
