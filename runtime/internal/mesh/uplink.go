package mesh

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/route"
)

const dialTime = 6 * time.Second

// An Uplink is the way to a parent, which may still be being made.
type Uplink struct {
	// Context ends when the uplink breaks, with the cause.
	Context   context.Context
	broke     context.CancelCauseFunc
	connected chan struct{}

	// These are guarded by the mesh's mutex.
	bundle *bundle // nil until it has connected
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

// RoundTrip returns the least that an uplink which has connected has had.
func (u *Uplink) RoundTrip() time.Duration { return u.bundle.roundTrip }

// Queueing reports whether the packets of an uplink that has connected are meeting a queue.
func (u *Uplink) Queueing() bool { return u.bundle.lanes[0].Queueing() }

// Dial returns the uplink to a parent, for the member that was given this welcome.
func (m *Mesh) Dial(self control.Welcome, parent route.Parent) *Uplink {
	attach := control.Attach{Coordinator: m.cfg.Coordinator, Member: self.Member, Parent: parent.ID, Path: parent.Path, Split: parent.Split, Settings: self.Settings}
	m.mu.Lock()
	defer m.mu.Unlock()
	if u := m.parents[parent.ID]; u != nil && u.Context.Err() == nil {
		u.follow(attach)
		return u
	}
	ctx, broke := context.WithCancelCause(m.ctx)
	m.dialled++
	attach.Uplink = m.dialled
	u := &Uplink{Context: ctx, broke: broke, connected: make(chan struct{}), attach: attach}
	m.parents[parent.ID] = u
	m.goroutines.Go(func() {
		m.serveUplink(u, cmp.Or(parent.Addr, m.cfg.CoordinatorAddr), parent.ID, attach)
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
	if u.attach = attach; changed && u.bundle != nil {
		for _, c := range u.bundle.lanes {
			c.leadsOver(attach.Path, attach.Split)
			control.Send(c.Conn, 0, attach)
		}
	}
}

// serveUplink connects an uplink, and returns when it has broken.
func (m *Mesh) serveUplink(u *Uplink, addr string, parent int, attach control.Attach) {
	var reading sync.WaitGroup
	defer reading.Wait()
	dial := func(lane int) *connection {
		ctx, cancel := context.WithTimeout(u.Context, dialTime)
		defer cancel()
		greeting := attach
		greeting.Lane = lane
		conn, _, err := control.Greet(ctx, addr, m.cfg.Key, greeting)
		if err != nil {
			u.broke(err)
			return nil
		}
		conn.SuitDistance()
		c := &connection{Conn: conn}
		c.leadsOver(attach.Path, attach.Split)
		reading.Go(func() {
			defer conn.Close()
			defer context.AfterFunc(u.Context, conn.Close)()
			u.broke(m.receive(c, parent))
		})
		return c
	}

	first := dial(0)
	if first == nil {
		return
	}
	lanes := make([]*connection, lanesFor(first.Conn, attach.Path))
	lanes[0] = first
	var dialling sync.WaitGroup
	for lane := 1; lane < len(lanes); lane++ {
		dialling.Go(func() { lanes[lane] = dial(lane) })
	}
	if dialling.Wait(); u.Context.Err() != nil {
		return
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	latest := u.attach
	u.bundle, u.attach = &bundle{lanes: lanes, roundTrip: first.RoundTrip()}, attach
	u.follow(latest)
	close(u.connected)
}
