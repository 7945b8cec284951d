package runtime

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
)

const dialTime = 6 * time.Second

// An uplink is a member's data connection to a parent. All jobs share it, and it outlasts them.
type uplink struct {
	conn      atomic.Pointer[link.Conn]
	connected chan struct{}
	ctx       context.Context // its cause is why the uplink broke
}

// send is for a started epoch, and so for an uplink that has connected.
func (u *uplink) send(f frame.Frame) {
	if conn := u.conn.Load(); conn != nil {
		conn.Send(f)
	} else {
		f.Release()
	}
}

// uplink returns the way to a route's parent, which may still be connecting.
func (s *session) uplink(route *control.Route) *uplink {
	for parent, u := range s.uplinks {
		if u.ctx.Err() != nil {
			delete(s.uplinks, parent)
		}
	}
	u := s.uplinks[route.Parent]
	if u == nil {
		ctx, broke := context.WithCancelCause(s.ctx)
		u = &uplink{connected: make(chan struct{}), ctx: ctx}
		s.uplinks[route.Parent] = u
		s.goroutines.Go(func() { broke(s.serveUplink(u, route)) })
	}
	return u
}

func (s *session) serveUplink(u *uplink, route *control.Route) error {
	ctx, cancel := context.WithTimeout(u.ctx, dialTime)
	defer cancel()
	attach := control.Attach{Coordinator: s.coordinator.ID, Member: s.welcome.Member, Relaxed: s.welcome.Relaxed, Hops: route.Hops, Shape: route.Shape}
	conn, _, err := s.greet(ctx, cmp.Or(route.Addr, linkAddr(s.coordinator)), attach)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(u.ctx, conn.Close)()
	u.conn.Store(conn)
	close(u.connected)
	return receive(conn, &s.meter, route.Hops, frame.Down, s.role.down)
}

// watch says Ready once an uplink has connected, and Broken if it fails within the epoch.
func (s *session) watch(u *uplink, ready control.Ready) {
	s.unwatch(ready.Job)
	ctx, cancel := context.WithCancel(s.ctx)
	s.watchers[ready.Job] = cancel
	s.goroutines.Go(func() {
		for connected := u.connected; ctx.Err() == nil; connected = nil {
			select {
			case <-ctx.Done():
			case <-connected:
				s.send(ready)
			case <-u.ctx.Done():
				if s.ctx.Err() == nil {
					s.send(control.Broken{Job: ready.Job, Epoch: ready.Epoch, Reason: context.Cause(u.ctx).Error()})
				}
				return
			}
		}
	})
}

// try says Mended if the member can reach a route's parent.
func (s *session) try(route *control.Route) {
	u := s.uplink(route)
	s.goroutines.Go(func() {
		select {
		case <-u.ctx.Done():
		case <-u.connected:
			s.send(control.Mended{Job: route.Job, Epoch: route.Epoch})
		}
	})
}

func (s *session) unwatch(job int) {
	if cancel := s.watchers[job]; cancel != nil {
		cancel()
		delete(s.watchers, job)
	}
}
