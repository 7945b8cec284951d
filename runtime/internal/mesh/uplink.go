package mesh

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

const dialTime = 6 * time.Second

// An Uplink is a connection to a parent, which may still be being made.
type Uplink struct {
	// Context ends when the uplink breaks, with the cause.
	Context   context.Context
	connected chan struct{}

	// These are guarded by the mesh's mutex.
	conn   *connection // nil until it has connected
	attach control.Attach
}

// Connected waits, and reports false if the uplink breaks or ctx ends first.
func (u *Uplink) Connected(ctx context.Context) bool {
	select {
	case <-u.connected:
	case <-u.Context.Done():
	case <-ctx.Done():
	}
	return u.Context.Err() == nil && ctx.Err() == nil
}

// Dial returns the uplink to a parent, for the member that was given this welcome.
func (m *Mesh) Dial(self control.Welcome, parent route.Parent) *Uplink {
	attach := control.Attach{Coordinator: m.cfg.Coordinator, Member: self.Member, Path: parent.Path, Split: parent.Split, Settings: self.Settings}
	m.mu.Lock()
	defer m.mu.Unlock()
	if u := m.parents[parent.ID]; u != nil && u.Context.Err() == nil {
		u.follow(attach)
		return u
	}
	ctx, broke := context.WithCancelCause(m.ctx)
	u := &Uplink{Context: ctx, connected: make(chan struct{}), attach: attach}
	m.parents[parent.ID] = u
	m.goroutines.Go(func() {
		broke(m.serveUplink(u, parent, attach))
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.parents[parent.ID] == u {
			delete(m.parents, parent.ID)
		}
	})
	return u
}

// follow tells both ends if the path is not what it was.
func (u *Uplink) follow(attach control.Attach) {
	changed := attach.Split != u.attach.Split || !slices.Equal(attach.Path, u.attach.Path)
	if u.attach = attach; changed && u.conn != nil {
		u.conn.leadsOver(attach.Path, attach.Split)
		control.Send(u.conn, 0, attach)
	}
}

func (m *Mesh) serveUplink(u *Uplink, parent route.Parent, attach control.Attach) error {
	ctx, cancel := context.WithTimeout(u.Context, dialTime)
	defer cancel()
	conn, _, err := control.Greet(ctx, cmp.Or(parent.Addr, m.cfg.CoordinatorAddr), m.cfg.TLS, attach)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(u.Context, conn.Close)()
	c := &connection{Conn: conn}
	c.leadsOver(attach.Path, attach.Split)

	m.mu.Lock()
	latest := u.attach
	u.conn, u.attach = c, attach
	u.follow(latest)
	m.mu.Unlock()
	close(u.connected)
	return m.receive(c, parent.ID)
}

var padding [16 << 10]byte

// Probe sends that many bytes of padding to a parent that has been dialled.
func (m *Mesh) Probe(parent, bytes int) {
	for left := bytes; left > 0; left -= len(padding) {
		m.Send(protocol.Letter{Peer: protocol.Peer(parent), Frame: frame.Frame{Kind: frame.Probe, Body: padding[:]}})
	}
}
