package coordinator

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

const (
	// gossipTime is how long gossip may take to tell of a member that has connected.
	gossipTime = 5 * time.Second
	// switchTime is how long a member waits for some proxy to add the switch that it names.
	switchTime = 3 * time.Second
	// rejoinTime is how long jobs wait for more members, once one has come back to a new
	// coordinator. Each tries at least once a second.
	rejoinTime = 1500 * time.Millisecond
)

// ErrLeft is the reason by which readers of the status tell a goodbye from a death, so its text must stay.
var ErrLeft = errors.New("it left")

// serveMember admits a proxy or worker, and listens to it until it is gone.
//
// Gossip says who may come in, but a broken or silent connection tells sooner that
// one has gone. And gossip's word alone evicts nobody, since it errs on a busy machine.
func (c *Coordinator) serveMember(conn *link.Conn, hello control.Hello) {
	ctx, cancel := context.WithTimeout(c.ctx, gossipTime)
	defer cancel()
	member, dead, err := c.node.Lookup(ctx, hello.ID)
	if err != nil || member.Role == cluster.Coordinator {
		return // a real one tries again
	}
	p := &peer{Member: member, hello: hello, conn: conn}
	p.unreachable = c.firstDial(p)
	if no := c.admit(p); no != nil {
		c.Log.Warn("refused a member", string(p.Role), p.Name, "addr", p.Addr, "reason", no.Refusal)
		p.send(0, *no)
		conn.Finish()
		_, _, _ = control.Read(conn)
		return
	}

	c.goroutines.Go(func() { c.heedGossip(p, dead) })
	for err == nil {
		var job int
		var message any
		if job, message, err = control.Read(conn); err == nil {
			c.handle(p, job, message)
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.evict(p, err)
}

// admit returns a refusal, or nil.
func (c *Coordinator) admit(p *peer) *control.Welcome {
	c.mu.Lock()
	namesake := c.roster.live(p.Role, p.Name)
	c.mu.Unlock()
	if namesake != nil && namesake.ID != p.ID && stillThere(namesake.conn) {
		return nameTaken(namesake)
	}

	ctx, cancel := context.WithTimeout(c.ctx, switchTime)
	defer cancel()
	var no *control.Welcome
	c.until(ctx, func() bool {
		if other := c.roster.live(p.Role, p.Name); other != nil && other != namesake {
			no = nameTaken(other)
			return true
		}
		if err := c.roster.assignSwitch(p); err != nil {
			no = &control.Welcome{Refusal: err.Error()}
			return false
		}
		if no = nil; namesake != nil {
			c.evict(namesake, errors.New("it has started again"))
		}
		c.enrol(p)
		return true
	})
	return no
}

// stillThere waits for a sign of life. It counts steps, so that a coordinator that was itself held up blames nobody.
func stillThere(conn connection) bool {
	const step = 50 * time.Millisecond
	start := time.Now()
	for range conn.Grace() / step {
		select {
		case <-conn.Done():
			return false
		case <-time.After(step):
		}
		if conn.Silence() < time.Since(start)-step { // and not its last words
			return conn.Err() == nil
		}
	}
	return false
}

func nameTaken(by *peer) *control.Welcome {
	return &control.Welcome{Final: true, Refusal: fmt.Sprintf(
		"a %s named %q is already alive at %s: stop it, or pass another --name", by.Role, by.Name, by.Addr)}
}

// enrol and evict are called with c.mu held.
func (c *Coordinator) enrol(p *peer) {
	c.roster.add(p)
	c.rosterChanged()
	if c.settings.Relaxed {
		p.conn.Relax()
	}
	p.send(0, control.Welcome{Member: p.id, Settings: c.settings})
	if c.traffic.every != meter.Interval {
		p.send(0, control.ReportEvery{Period: c.traffic.every})
	}
	if p.hello.Again && c.settled.IsZero() {
		c.settled = time.Now().Add(rejoinTime)
	}
	c.Log.Info("member joined", string(p.Role), p.Name, "switch", p.Switch, "addr", p.Addr)
	if p.unreachable != "" {
		c.announceReach(p)
		c.redial(p)
	}
	for j := range c.eachJob {
		if p.Role == cluster.Proxy {
			j.tell(route.Coordinator, protocol.Reconsider{Reason: fmt.Sprintf("%v joined", p)})
		} else if j.spec.Replace && j.group == nil && slices.Contains(p.hello.Tasks, j.spec.Task) {
			j.tell(p.id, volunteer{p})
		}
	}
}

func (c *Coordinator) evict(p *peer, why error) {
	if p.gone != nil {
		return
	}
	p.conn.Fail(why)
	c.roster.markDead(p, why)
	c.rosterChanged()
	switch {
	case c.ctx.Err() != nil:
	case errors.Is(why, ErrLeft):
		c.Log.Info("member left", string(p.Role), p.Name)
	default:
		c.Log.Warn("member lost", string(p.Role), p.Name, "reason", why)
	}
	c.leaveGroups(p)
	for j := range c.eachJob {
		j.tell(p.id, protocol.MemberLost{Member: p.id, Reason: why.Error()})
	}
}

func (c *Coordinator) rosterChanged() {
	close(c.changed)
	c.changed = make(chan struct{})
}

func (c *Coordinator) heedGossip(p *peer, dead <-chan struct{}) {
	select {
	case <-p.conn.Done():
	case <-dead:
		c.mu.Lock()
		askable := p.unreachable == "" // gossip gives up all others
		c.mu.Unlock()
		if askable && p.conn.Silence() > p.conn.Grace() && !stillThere(p.conn) {
			p.conn.Fail(errors.New("it answers neither gossip nor the coordinator"))
		}
	}
}

// handle passes a member's message to whatever it concerns.
func (c *Coordinator) handle(p *peer, job int, message any) {
	j := c.Job(job)
	switch m := message.(type) {
	case control.Traffic:
		if c.takeTraffic(p, m); j != nil {
			j.tell(p.id, lastReport{})
		}
	case control.FlowOpened, control.Flooded:
		c.takeResult(m)
	case control.Watched:
		c.takeWatched(p, m)
	case control.JoinRequest:
		c.join(joinRequest{worker: p, JoinRequest: m, came: time.Now()})
	case control.Withdraw:
		c.withdraw(p, m.Request)
	case control.Leaving:
		c.mu.Lock()
		p.leaving = true
		c.leaveGroups(p)
		c.mu.Unlock()
	case control.Goodbye:
		p.conn.Fail(ErrLeft)
	case protocol.Broken:
		if c.linkBroke(p, m.Parent); j != nil {
			j.tell(p.id, m)
		}
	case control.ReachTried:
		c.reachTried(p, m)
	case control.Whom:
		if j == nil || !j.tell(p.id, m) {
			p.send(0, control.Reply{Request: m.Request})
		}
	default:
		if j != nil {
			j.tell(p.id, message)
		}
	}
}
