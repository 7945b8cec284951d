package coordinator

import (
	"context"
	"fmt"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

// The coordinator dials each member once, before any plan can make others wait on it. One that does not
// answer merges for nobody, and is tried again for as long as it lives.
const (
	// A firewall drops a connection silently, so admission waits only for firstDialTime.
	firstDialTime              = 2 * time.Second
	firstRedial, slowestRedial = 500 * time.Millisecond, 10 * time.Second
)

const dialsOnly = "it was told only to dial out"

// firstDial returns why a member that asks for admission cannot be dialled, or "".
func (c *Coordinator) firstDial(p *peer) string {
	switch {
	case p.Addr.Port() == 0:
		return dialsOnly
	case p.hello.Unreachable != "": // jobs wait only briefly for those that come back
		return p.hello.Unreachable
	case p.Addr.Addr().IsLoopback(): // where only a busy machine is slow
		return c.dial(p, control.CheckTime)
	}
	return c.dial(p, firstDialTime)
}

// dial returns why a member does not answer at its address, or "".
func (c *Coordinator) dial(p *peer, limit time.Duration) string {
	ctx, cancel := context.WithTimeout(c.ctx, limit)
	defer cancel()
	return control.WhyUnreachable(ctx, p.Addr.String(), p.ID, c.cfg.Key)
}

// redial has a member dialled until it answers, unless that is being done. The caller holds c.mu.
func (c *Coordinator) redial(p *peer) {
	if p.redialling || p.Addr.Port() == 0 {
		return
	}
	p.redialling = true
	c.goroutines.Go(func() {
		for pause := firstRedial; !c.recheck(p); pause = min(2*pause, slowestRedial) {
			select {
			case <-p.conn.Done():
				return
			case <-c.ctx.Done():
				return
			case <-time.After(pause):
			}
		}
	})
}

// recheck dials a member once, and reports whether it answered.
func (c *Coordinator) recheck(p *peer) bool {
	why := c.dial(p, control.CheckTime)
	if why != "" && (c.ctx.Err() != nil || !stillThere(p.conn)) { // it is about to be lost, which says more
		return false
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if p.redialling = why != ""; p.gone == nil && (why == "") != (p.unreachable == "") {
		p.unreachable, c.roster.placed = why, nil
		reason := fmt.Sprintf("%v can be dialled", p)
		if c.announceReach(p); why != "" {
			reason = fmt.Sprintf("%v cannot be dialled: %s", p, why)
		}
		c.reconsider(reason)
	}
	return why == ""
}

func (c *Coordinator) reconsider(reason string) {
	for j := range c.eachJob {
		j.tell(route.Coordinator, protocol.Reconsider{Reason: reason})
	}
}

// announceReach tells the log and the member of a change. For a worker it is no fault. The caller holds c.mu.
func (c *Coordinator) announceReach(p *peer) {
	p.send(0, control.Checked{Unreachable: p.unreachable})
	switch {
	case p.unreachable == "":
		c.Log.Info("member can be dialled", string(p.Role), p.Name)
	case p.Role == cluster.Proxy:
		c.Log.Warn("member cannot be dialled, and merges for nobody", string(p.Role), p.Name, "reason", p.unreachable)
	default:
		c.Log.Info("member cannot be dialled, and merges for nobody", string(p.Role), p.Name, "reason", p.unreachable)
	}
}

// linkAddr returns where a member accepts links, or "" if nobody can dial it. The caller holds c.mu.
func (p *peer) linkAddr() string {
	if p.unreachable != "" {
		return ""
	}
	return p.Addr.String()
}
