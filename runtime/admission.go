package runtime

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/link"
)

const (
	// gossipTime is how long gossip may take to tell of a member that has connected.
	gossipTime = 5 * time.Second
	// switchTime is how long a member waits for some proxy to add the switch that it names.
	switchTime = 3 * time.Second
)

// errLeft is the Reason by which readers of the status tell a goodbye from a death, so its text must stay.
var errLeft = errors.New("it left")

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
	if no := c.admit(p); no != nil {
		c.log.Warn("refused a member", string(p.Role), p.Name, "addr", p.Addr, "reason", no.Refusal)
		p.send(*no)
		conn.Finish()
		_, _ = control.Read(conn)
		return
	}

	c.goroutines.Go(func() { c.heedGossip(p, dead) })
	for err == nil {
		var message any
		if message, err = control.Read(conn); err == nil {
			c.handle(p, message)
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
		if err := c.roster.hang(p); err != nil {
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
func stillThere(conn *link.Conn) bool {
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
	welcome(p.conn, control.Welcome{Member: p.admission, Relaxed: c.relaxed})
	c.log.Info("member joined", string(p.Role), p.Name, "switch", p.Switch, "addr", p.Addr)
	c.eachJob(func(j *Job) { j.memberJoined(p) })
}

func (c *Coordinator) evict(p *peer, why error) {
	if p.gone != nil {
		return
	}
	p.conn.Fail(why)
	c.roster.bury(p, why)
	c.rosterChanged()
	switch {
	case c.ctx.Err() != nil:
	case errors.Is(why, errLeft):
		c.log.Info("member left", string(p.Role), p.Name)
	default:
		c.log.Warn("member lost", string(p.Role), p.Name, "reason", why)
	}
	c.leaveGroups(p)
	c.eachJob(func(j *Job) { j.memberLost(p, why) })
}

func (c *Coordinator) rosterChanged() {
	close(c.changed)
	c.changed = make(chan struct{})
}

func (c *Coordinator) heedGossip(p *peer, dead <-chan struct{}) {
	select {
	case <-p.conn.Done():
	case <-dead:
		if p.conn.Silence() > p.conn.Grace() && !stillThere(p.conn) {
			p.conn.Fail(errors.New("it answers neither gossip nor the coordinator"))
		}
	}
}

// handle passes a member's message to whatever it concerns.
func (c *Coordinator) handle(p *peer, message any) {
	switch m := message.(type) {
	case control.Traffic:
		c.takeTraffic(p, m)
	case control.Ready:
		c.tell(m.Job, func(j *Job) { j.ready(p, m) })
	case control.Broken:
		c.tell(m.Job, func(j *Job) { j.linkBroken(p, m) })
	case control.Mended:
		c.tell(m.Job, func(j *Job) { j.linkMended(p, m) })
	case control.Violation:
		c.tell(m.Job, func(j *Job) { j.fail(fmt.Errorf("%v: %s", p, m.Reason)) })
	case control.Finished:
		c.tell(m.Job, func(j *Job) { j.rankFinished(p, m) })
	case control.Ask:
		c.tell(m.Job, func(j *Job) { j.serve(p, m) })
	case control.Whom:
		p.send(control.Reply{Request: m.Request, Body: []byte(c.whom(m.Job))})
	case control.Enter:
		c.enter(entrant{p, m})
	case control.Withdraw:
		c.withdraw(p, m.Request)
	case control.Goodbye:
		p.conn.Fail(errLeft)
	}
}

// tell has a job call do on its own goroutine, if it is still running.
func (c *Coordinator) tell(job int, do func(*Job)) {
	if j := c.job(job); j != nil {
		j.inbox.post(func() { do(j) })
	}
}
