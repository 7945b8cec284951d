package member

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/mesh"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/prober"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// admissionTime bounds one attempt to be admitted, with all that the coordinator may wait for.
const admissionTime = 15 * time.Second

// A session is a member's life from one admission until its control connection
// ends. Nothing of a job outlives it, so a member that comes back starts clean.
type session struct {
	member      *Member
	coordinator cluster.Member
	welcome     control.Welcome
	conn        *link.Conn
	live        atomic.Bool // once welcome and conn are set
	mesh        *mesh.Mesh
	prober      *prober.Prober
	parts       sync.Map // *part by job
	requests    requests

	reporting   sync.Mutex // keeps readings in order
	reportEvery atomic.Int64

	ctx        context.Context
	end        context.CancelCauseFunc
	goroutines sync.WaitGroup
}

func openSession(ctx context.Context, m *Member, coordinator cluster.Member) (*session, error) {
	s := &session{member: m, coordinator: coordinator}
	s.ctx, s.end = context.WithCancelCause(m.ctx)
	s.reportEvery.Store(int64(meter.Interval))
	addr := coordinator.Addr.String()
	s.mesh = mesh.New(s.ctx, mesh.Config{Coordinator: coordinator.ID, CoordinatorAddr: addr, Key: m.cfg.Key, Deliver: s.deliver})
	s.mesh.Meter.Running = func(job int) bool { return s.part(job) != nil }
	s.prober = prober.New(s.ctx, prober.Config{
		Coordinator: coordinator.ID, CoordinatorAddr: addr, Key: m.cfg.Key, Addr: m.node.Self().Addr.Addr(),
		Tell: func(message any) { s.send(0, message) }, Shape: s.mesh.Shape,
	})
	m.current.Store(s) // its children may hear of its admission before it does

	ctx, cancel := context.WithTimeout(ctx, admissionTime)
	defer cancel()
	var err error
	if s.conn, s.welcome, err = control.Greet(ctx, addr, m.cfg.Key, m.cfg.Hello); err != nil {
		s.end(err)
		return nil, err
	}
	s.live.Store(true)
	return s, nil
}

// run obeys the coordinator, and returns why it no longer can.
func (s *session) run() error {
	defer s.mesh.Wait()
	defer s.prober.Wait()
	defer s.goroutines.Wait()
	defer s.conn.Close()
	defer context.AfterFunc(s.member.ctx, func() {
		s.report(0)
		s.send(0, control.Goodbye{})
		s.conn.Finish()
	})()
	s.goroutines.Go(s.keepReporting)
	for {
		job, message, err := control.Read(s.conn)
		if err != nil {
			s.end(fmt.Errorf("the coordinator was lost: %w", err))
			return err
		}
		s.handle(job, message)
	}
}

// handle takes a message from the coordinator. It never blocks.
func (s *session) handle(job int, message any) {
	p := s.part(job)
	switch m := message.(type) {
	case control.Reply:
		s.requests.reply(m)
	case control.Checked:
		s.member.checked(m.Unreachable)
	case control.Reach:
		s.goroutines.Go(func() { s.reach(m) })
	case control.ReportEvery:
		s.reportEvery.Store(int64(max(m.Period, meter.Interval)))
	case control.Probe:
		s.mesh.Probe(m)
	case protocol.Try:
		uplink := s.mesh.Dial(s.welcome, m.Parent)
		s.goroutines.Go(func() {
			if uplink.Connected(s.ctx) {
				s.send(job, protocol.Mended{Parent: m.Parent.ID})
			}
		})
	case protocol.Prepare:
		if p == nil {
			p = newPart(s, job)
			s.parts.Store(job, p)
		}
		p.prepare(m)
	case protocol.End:
		if s.parts.Delete(job); p != nil {
			p.end(m)
		}
		s.report(job)
	default:
		if !s.prober.Handle(message, s.welcome.Settings) && p != nil {
			p.handle(message)
		}
	}
}

// part returns nil unless the member is in that job.
func (s *session) part(job int) *part {
	found, _ := s.parts.Load(job)
	p, _ := found.(*part)
	return p
}

// deliver takes a frame from another member.
func (s *session) deliver(l protocol.Letter) {
	if p := s.part(l.Job); p != nil {
		p.deliver(l)
	} else {
		l.Release()
	}
}

func (s *session) send(job int, message any) { control.Send(s.conn, job, message) }

func (s *session) keepReporting() {
	for {
		select {
		case <-s.ctx.Done():
			return
		case <-link.NextTick(time.Duration(s.reportEvery.Load())):
			s.report(0)
		}
	}
}

// report sends what has been measured since last time. Ended is a job of which this is the last, or 0.
func (s *session) report(ended int) {
	s.reporting.Lock()
	defer s.reporting.Unlock()
	traffic := control.Traffic{Links: s.mesh.Meter.Read(link.Clock())}
	for _, found := range s.parts.Range {
		p, _ := found.(*part)
		for _, r := range p.allRanks() {
			traffic.Ranks = append(traffic.Ranks, control.Activity{Job: p.job, Rank: r.activity()})
		}
	}
	if len(traffic.Links)+len(traffic.Ranks)+ended > 0 {
		s.send(ended, traffic)
	}
}
