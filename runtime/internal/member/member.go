// Package member is a proxy or a worker: it joins the cluster, and drives the mergers and
// ranks of package protocol for the jobs that it is part of. A proxy is a member that is given no ranks.
//
//	member.go    joining, and joining again
//	session.go   one admission: the control connection and the reports
//	reach.go     whether it can be dialled, and can dial others
//	leave.go     stopping between rounds
//	part.go      one job: its merger, and the frames that come and go
//	rank.go      one rank: its calls, and the goroutine that fills and delivers their chunks
package member

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/logqueue"
	"github.com/tributary/tributary/internal/base/netaddr"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// Pauses between attempts to join.
const firstRetry, slowestRetry = 20 * time.Millisecond, time.Second

// Config describes a member.
type Config struct {
	cluster.Config
	Self  cluster.Member
	Hello control.Hello
	Ops   protocol.Ops
	// Run runs the task of a rank that the coordinator has given to this worker.
	Run func(ctx context.Context, task string, r *Rank) error
}

// A Member joins the cluster, and joins again whenever it is cut off.
type Member struct {
	cfg     Config
	node    *cluster.Node
	log     *slog.Logger
	stopLog func()
	current atomic.Pointer[session] // the latest, which may be still to be admitted, or over
	leaving atomic.Bool

	ctx        context.Context // ends when the member is closed, or refused for good
	stop       context.CancelCauseFunc
	goroutines sync.WaitGroup
}

var errClosed = errors.New("this member has left the cluster")

// Start returns a member that the coordinator has admitted. It tries until ctx ends or it is refused.
func Start(ctx context.Context, cfg Config) (*Member, error) {
	cfg.Self.Protocol = control.Version
	node, err := cluster.Start(ctx, cfg.Config, cfg.Self)
	if err != nil {
		return nil, err
	}
	cfg.Hello.Machine = control.Machine()
	m := &Member{cfg: cfg, node: node}
	m.log, m.stopLog = logqueue.New(cfg.Log)
	m.log = m.log.With(string(cfg.Self.Role), cfg.Self.Name)
	m.ctx, m.stop = context.WithCancelCause(context.Background())
	m.goroutines.Go(func() { link.Serve(m.ctx, node.Listener(), cfg.Key, m.accept) })

	s, err := m.connect(ctx)
	if err != nil {
		m.Close()
		return nil, err
	}
	m.cfg.Hello.Again = true
	m.goroutines.Go(func() { m.stop(m.stay(s)) })
	return m, nil
}

// stay runs one session after another, and returns why there can be no further one.
func (m *Member) stay(s *session) (err error) {
	for err == nil {
		cause := s.run()
		if m.leaving.Load() {
			return errClosed
		}
		if m.ctx.Err() == nil {
			m.log.Warn("lost the coordinator, and will join again", "reason", cause)
		}
		s, err = m.connect(m.ctx)
	}
	return err
}

// connect tries until the member is admitted or there is no hope. A coordinator that
// has just restarted may not know a member's switch yet, which at first is a mistake.
func (m *Member) connect(ctx context.Context) (*session, error) {
	var last error
	for pause := firstRetry; ctx.Err() == nil; pause = min(2*pause, slowestRetry) {
		s, err := m.attempt(ctx)
		var refused control.Refusal
		switch {
		case err == nil:
			m.log.Info("joined", "coordinator", s.coordinator.Addr, "addr", m.node.Self().Addr)
			return s, nil
		case netaddr.IsMistake(err), errors.As(err, &refused) && (!m.cfg.Hello.Again || refused.Final):
			return nil, err
		case ctx.Err() != nil:
			continue
		case last == nil || err.Error() != last.Error():
			m.log.Info("waiting to join", "reason", err)
		}
		last = err
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
	return nil, fmt.Errorf("cannot join: %w: %w", cmp.Or(last, errors.New("no answer")), ctx.Err())
}

func (m *Member) attempt(ctx context.Context) (*session, error) {
	coordinator, err := m.node.Join(ctx)
	if err != nil {
		return nil, err
	}
	if coordinator.Protocol != control.Version {
		return nil, control.Refusal{Final: true, Refusal: fmt.Sprintf(
			"the coordinator speaks protocol version %d and this member version %d: run the same release everywhere",
			coordinator.Protocol, control.Version)}
	}
	m.cfg.Hello.ID = m.node.Self().ID
	return openSession(ctx, m, coordinator)
}

func (m *Member) accept(conn *link.Conn, greeting frame.Frame) {
	switch message, _ := control.Decode(greeting); g := message.(type) {
	case control.Check:
		if g.ID == m.node.Self().ID {
			control.Send(conn, 0, control.Welcome{})
			conn.Finish()
			_, _, _ = conn.Read()
		}
	case control.Attach:
		// Private networks repeat addresses, so the child may have meant another member.
		if s := m.current.Load(); s != nil && (!s.live.Load() || s.welcome.Member == g.Parent) {
			s.mesh.Serve(conn, g)
		}
	case control.Sound:
		if s := m.current.Load(); s != nil && s.live.Load() && s.welcome.Member == g.Flow.Member {
			s.prober.Serve(conn, g)
		}
	}
}

// Wait returns nil when ctx ends or the member is closed, and otherwise why it was refused.
func (m *Member) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
	case <-m.ctx.Done():
		if err := context.Cause(m.ctx); !errors.Is(err, errClosed) {
			return err
		}
	}
	return nil
}

// Close leaves the cluster, and waits for the member's tasks to return.
func (m *Member) Close() {
	m.stop(errClosed)
	m.goroutines.Wait()
	m.node.Close()
	m.stopLog()
}
