// Package mesh is one member's data connections, which all jobs share and which outlast them.
//
// A member dials each of its parents, and sends them chunks. Their answers come back on the same
// connections. Every figure about a link is counted here, as frames cross it.
package mesh

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

// Config describes a mesh.
type Config struct {
	Coordinator     string // its ID in gossip; members that another has admitted are turned away
	CoordinatorAddr string
	Key             *cluster.Key
	// Deliver takes each frame that arrives, on its connection's goroutine. It must not block.
	Deliver func(protocol.Letter)
}

// A Mesh is safe for concurrent use.
type Mesh struct {
	Meter meter.Meter

	cfg        Config
	ctx        context.Context
	goroutines sync.WaitGroup

	mu       sync.RWMutex
	parents  map[int]*Uplink
	children map[int]*bundle
	dialled  int // uplinks so far
	shaper   *link.Shaper
}

// New returns a mesh whose connections end with ctx.
func New(ctx context.Context, cfg Config) *Mesh {
	return &Mesh{cfg: cfg, ctx: ctx, parents: map[int]*Uplink{}, children: map[int]*bundle{}}
}

// Wait returns when the context has ended, and so have the connections that the mesh has dialled.
func (m *Mesh) Wait() { m.goroutines.Wait() }

// A connection is one end of one.
type connection struct {
	*link.Conn
	counted atomic.Pointer[counted]
}

// counted is the links on which one end counts what it receives and sends.
type counted struct {
	in, out route.Path
	whole   route.Path // of what it receives, for padding
}

// leadsOver says which links lie between this end and the other.
func (c *connection) leadsOver(path route.Path, split bool) {
	if !split {
		c.counted.Store(&counted{in: path.Back(), whole: path.Back()})
		return
	}
	own := 0
	for own < len(path) && !path[own].Down {
		own++
	}
	c.counted.Store(&counted{in: path[:own].Back(), out: path[:own], whole: path.Back()})
}

// Send queues a chunk for a parent, or an answer for a child. If their connection
// has broken the frame is dropped, and it is for the child to report that.
func (m *Mesh) Send(l protocol.Letter) {
	var lanes []*connection
	m.mu.RLock()
	if l.Kind == frame.Down {
		lanes = m.children[int(l.Peer)].choose(&l.Frame)
	} else if u := m.parents[int(l.Peer)]; u != nil {
		lanes = u.bundle.choose(&l.Frame)
	}
	m.mu.RUnlock()
	for _, c := range lanes {
		if out := c.counted.Load().out; len(out) > 0 {
			m.Meter.CountSent(link.Clock(), out, &l.Frame, frame.WireSize(&l.Frame))
		}
		c.Send(l.Share())
	}
	l.Release()
}

// Serve welcomes a child, and delivers its chunks until the connection ends.
func (m *Mesh) Serve(conn *link.Conn, child control.Attach) {
	if child.Coordinator != m.cfg.Coordinator {
		return
	}
	defer context.AfterFunc(m.ctx, conn.Close)()
	c := &connection{Conn: conn}
	m.attach(c, child)
	if child.Relaxed {
		conn.Relax()
	}
	conn.SuitDistance()
	b := m.welcome(c, child)
	if b == nil {
		return
	}
	_ = m.receive(c, child.Member)

	m.mu.Lock()
	defer m.mu.Unlock()
	if b.fail(); m.children[child.Member] == b {
		delete(m.children, child.Member)
	}
}

// welcome adds a connection to its child's bundle. It returns nil if that bundle has ended.
func (m *Mesh) welcome(c *connection, child control.Attach) *bundle {
	m.mu.Lock()
	defer m.mu.Unlock()
	b := m.children[child.Member]
	if child.Lane == 0 {
		// After a partition, the one that comes last may be the one that the child gave up. It must then find out.
		if b != nil {
			b.fail()
		}
		b = &bundle{number: child.Uplink, roundTrip: c.RoundTrip()}
		m.children[child.Member] = b
	}
	if b == nil || b.number != child.Uplink || len(b.lanes) == maxLanes {
		return nil
	}
	b.lanes = append(b.lanes, c)
	control.Send(c.Conn, 0, control.Welcome{Settings: child.Settings})
	return b
}

// attach takes a child's word for the path. The parent's end shapes both directions.
func (m *Mesh) attach(c *connection, child control.Attach) {
	c.leadsOver(child.Path.Back(), child.Split)
	m.Shape(c.Conn, child.Path, child.Shaper)
}

// Shape holds a connection that has come in over a path to the rates of its links, if there is a file of limits.
func (m *Mesh) Shape(c *link.Conn, path route.Path, shaper string) {
	if shaper == "" {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.shaper == nil {
		m.shaper = link.OpenShaper(shaper)
	}
	limits := func(path route.Path) (limits link.Limits) {
		for _, hop := range path {
			if hop.Rate > 0 {
				limits = append(limits, m.shaper.Limit(fmt.Sprint(hop.Link, hop.Down), hop.Rate))
			}
		}
		return limits
	}
	c.Shape(link.Pace{In: limits(path), Out: limits(path.Back())})
}

// receive reads a connection until it ends.
func (m *Mesh) receive(c *connection, peer int) error {
	var waits waits
	for {
		f, arrival, err := c.Read()
		if err != nil {
			return err
		}
		now := link.Clock()
		wait := waits.of(c.Conn, arrival.Sent, now)
		switch f.Kind {
		case frame.Control:
			switch message, _ := control.Decode(f); news := message.(type) {
			case control.Attach:
				m.attach(c, news)
			case control.Echo:
				waits.queue.Hear(news.Trip, c.RoundTrip())
			}
		case frame.Probe:
			if !c.Long() { // on a long path, a burst is too short to tell anything
				m.Meter.Count(now, c.counted.Load().whole, &f, arrival.Bytes, wait)
			}
			f.Release()
		default:
			m.Meter.Count(now, c.counted.Load().in, &f, arrival.Bytes, wait)
			m.cfg.Deliver(protocol.Letter{Peer: protocol.Peer(peer), Frame: f})
		}
	}
}
