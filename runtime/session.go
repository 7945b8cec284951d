package runtime

import (
	"context"
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
)

// admissionTime bounds one attempt to be admitted, with all that the coordinator may wait for.
const admissionTime = 15 * time.Second

// A session is a member's life from one admission until its control connection
// ends. Nothing of a job outlives it, so a member that comes back starts clean.
type session struct {
	member      *member
	coordinator cluster.Member
	welcome     control.Welcome
	conn        *link.Conn
	live        atomic.Bool // once welcome and conn are set
	role        role

	meter     meter.Meter
	reporting sync.Mutex // keeps readings in order

	uplinks  map[string]*uplink         // by the parent's ID
	watchers map[int]context.CancelFunc // of each job's uplink

	ctx        context.Context
	end        context.CancelCauseFunc
	goroutines sync.WaitGroup
}

// A role is what a proxy or a worker does in a session. None of its methods may block.
type role interface {
	// handle takes a message from the coordinator.
	handle(message any)
	// down takes an answer from a parent.
	down(f frame.Frame)
	activity() []control.Activity
}

func openSession(ctx context.Context, m *member, coordinator cluster.Member) (*session, error) {
	s := &session{member: m, coordinator: coordinator, uplinks: map[string]*uplink{}, watchers: map[int]context.CancelFunc{}}
	s.ctx, s.end = context.WithCancelCause(m.ctx)
	s.role = m.begin(s) // a proxy's children may hear of its admission before it does

	ctx, cancel := context.WithTimeout(ctx, admissionTime)
	defer cancel()
	var err error
	if s.conn, s.welcome, err = s.greet(ctx, linkAddr(coordinator), m.hello); err != nil {
		s.end(err)
		return nil, err
	}
	s.live.Store(true)
	return s, nil
}

func linkAddr(m cluster.Member) string { return netip.AddrPortFrom(m.Addr.Addr(), m.LinkPort).String() }

// greet opens a connection, and returns it once it has been welcomed.
func (s *session) greet(ctx context.Context, addr string, greeting any) (conn *link.Conn, w control.Welcome, err error) {
	if conn, err = link.Dial(ctx, addr, s.member.tls); err != nil {
		return nil, w, err
	}
	defer context.AfterFunc(ctx, func() { conn.Fail(ctx.Err()) })()
	control.Send(conn, greeting)
	answer, err := control.Read(conn)
	w, ok := answer.(control.Welcome)
	switch {
	case err != nil:
		err = fmt.Errorf("no welcome from %s: %w", addr, err)
	case !ok:
		err = fmt.Errorf("no welcome from %s, but a %T", addr, answer)
	case w.Refusal != "":
		err = refusal(w)
	default:
		if w.Relaxed {
			conn.Relax()
		}
		return conn, w, nil
	}
	conn.Close()
	return nil, w, err
}

// run obeys the coordinator, and returns why it no longer can.
func (s *session) run() error {
	defer s.goroutines.Wait()
	defer s.conn.Close()
	defer context.AfterFunc(s.member.ctx, func() {
		s.report(0)
		s.send(control.Goodbye{})
		s.conn.Finish()
	})()
	s.goroutines.Go(s.keepReporting)
	for {
		message, err := control.Read(s.conn)
		if err != nil {
			s.end(fmt.Errorf("the coordinator was lost: %w", err))
			return err
		}
		s.role.handle(message)
		switch m := message.(type) {
		case control.Try:
			s.try(&m.Route)
		case control.End:
			s.unwatch(m.Job)
			s.report(m.Job)
		}
	}
}

func (s *session) send(message any) { control.Send(s.conn, message) }

func (s *session) keepReporting() {
	for {
		select {
		case <-s.ctx.Done():
			return
		case <-link.NextTick(meter.Interval):
			s.report(0)
		}
	}
}

// report sends what has been measured since last time. Ended is a job of which this is the last, or 0.
func (s *session) report(ended int) {
	s.reporting.Lock()
	defer s.reporting.Unlock()
	traffic := control.Traffic{Links: s.meter.Read(link.Clock()), Ranks: s.role.activity(), Ended: ended}
	if len(traffic.Links)+len(traffic.Ranks)+ended > 0 {
		s.send(traffic)
	}
}
