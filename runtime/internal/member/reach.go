package member

import (
	"context"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
)

// checked takes the coordinator's word on whether this member can be dialled.
func (m *Member) checked(unreachable string) {
	const advice = "open that port for TCP and UDP, or pass --advertise with the address at which the others reach it"
	switch m.cfg.Hello.Unreachable = unreachable; {
	case m.cfg.DialOnly:
	case unreachable == "":
		m.log.Info("this member can be dialled")
	case m.cfg.Self.Role == cluster.Proxy:
		m.log.Warn("this proxy cannot be dialled, and is of no use", "reason", unreachable, "advice", advice)
	default:
		m.log.Info("this worker only dials out, and merges for nobody", "reason", unreachable, "advice", advice)
	}
}

// reach tells the coordinator whether this member can dial another.
func (s *session) reach(m control.Reach) {
	select {
	case <-s.ctx.Done():
		return
	case <-time.After(m.After):
	}
	ctx, cancel := context.WithTimeout(s.ctx, control.CheckTime)
	defer cancel()
	s.send(0, control.ReachTried{Member: m.Member, Unreachable: control.WhyUnreachable(ctx, m.Addr, m.ID, s.member.cfg.Key)})
}
