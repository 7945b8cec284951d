package runtime

import (
	"context"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// ProxyConfig describes a proxy.
type ProxyConfig struct {
	cluster.Config
	// Name is that of its switch.
	Name string
	// Parent adds the switch to the coordinator's tree, with a link of Rate Gbit/s, 1 by default.
	Parent string
	Rate   float64
	// Ops are operations beyond those built in.
	Ops map[string]agg.Merger
}

// A Proxy is a switch's process. For each job it either forwards the messages of
// its children or merges them, as the job's plan says.
type Proxy struct {
	member  member
	ops     protocol.Ops
	current atomic.Pointer[proxySession]
}

// StartProxy returns a proxy that the coordinator has admitted. It tries until
// ctx ends or it is refused. After that, ctx does not matter.
func StartProxy(ctx context.Context, cfg ProxyConfig) (*Proxy, error) {
	p := &Proxy{ops: findOps(cfg.Ops)}
	m := &p.member
	m.hello = control.Hello{Parent: cfg.Parent, Rate: cfg.Rate, Ops: slices.Sorted(maps.Keys(cfg.Ops))}
	m.begin = func(s *session) role {
		ps := &proxySession{session: s, ops: p.ops, relays: map[int]*relay{}}
		p.current.Store(ps)
		return ps
	}
	if err := m.open(ctx, cfg.Config, cluster.Member{Role: cluster.Proxy, Name: cfg.Name}); err != nil {
		return nil, err
	}
	m.goroutines.Go(func() { link.Serve(m.ctx, m.node.Listener(), m.tls, p.accept) })
	if err := m.join(ctx); err != nil {
		return nil, err
	}
	return p, nil
}

// Wait returns nil when ctx ends or the proxy is closed. A proxy that loses its
// coordinator joins again by itself; if it is then refused, Wait says why.
func (p *Proxy) Wait(ctx context.Context) error { return p.member.wait(ctx) }

// Close leaves the cluster. Jobs go around the switch at once.
func (p *Proxy) Close() { p.member.close() }

func (p *Proxy) accept(conn *link.Conn, greeting frame.Frame) {
	message, _ := control.Decode(greeting)
	child, ok := message.(control.Attach)
	if s := p.current.Load(); ok && s != nil && child.Coordinator == s.coordinator.ID {
		defer context.AfterFunc(s.ctx, conn.Close)()
		s.children.serve(conn, child, &s.meter, s.up)
	}
}
