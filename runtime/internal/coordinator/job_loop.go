package coordinator

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/mailbox"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

const (
	// A new plan waits until no member has been lost for quietTime, but no longer than patience.
	quietTime, patience = 10 * time.Millisecond, 200 * time.Millisecond
	// lastReportTime is how long a job that has ended waits for the members' last counts.
	lastReportTime = 3 * time.Second
	maxEvents      = 100
)

// An event is a frame, or else something for the job's machine or its driver.
type event struct {
	letter protocol.Letter
	from   int
	body   any
}

// The driver's own events, beside a joinRequest and some of package control.
type (
	// A volunteer is a worker that has just joined, and could take a lost rank.
	volunteer struct{ *peer }
	// lastReport says that a member has answered an End.
	lastReport struct{}
	forecast   struct {
		sizes   route.Sizes
		inForce chan struct{}
	}
)

// post reports false if the job will never take e.
func (j *Job) post(e event) bool {
	err := j.inbox.Put(e, len(e.letter.Body))
	if errors.Is(err, mailbox.ErrFull) {
		j.fail(errors.New("its app has stood still for too long"))
	}
	return err == nil
}

func (j *Job) tell(from int, body any) bool { return j.post(event{from: from, body: body}) }

// A driver is a job's goroutine. It gives the machine what has happened, and sends what that returns.
type driver struct {
	*Job
	machine *protocol.Job
	app     Destination
	serving sync.WaitGroup

	replan      *time.Timer
	staleSince  time.Time     // zero unless the timer is set
	whenSettled []func()      // to be called when an epoch has started, and no other is due
	claims      []joinRequest // for ranks that may be about to be free, or that wait to be admitted
	askers      []asker       // who have sent a Whom among the events being taken
	owed        map[int]int   // by member: last reports that are still to come
	reportEvery time.Duration // how often members do, as of the last publish
	publishing  chore
	progressed  time.Time // when a round was last known to have ended
}

// drive runs a job to its end.
func drive(j *Job, workers []int) error {
	j.log.Info("job started", "name", j.name, "by", j.by.String(), "workers", len(workers))
	d := &driver{Job: j, app: noApp{}, owed: map[int]int{}, replan: time.NewTimer(0), staleSince: time.Now()}
	defer d.replan.Stop()
	if j.spec.App != "" {
		var err error
		if d.app, err = j.c.cfg.Apps[j.spec.App](j.ctx, j); err != nil {
			return cmp.Or(context.Cause(j.ctx), err)
		}
	}
	d.machine = protocol.NewJob(protocol.JobConfig{
		Options: j.options, Workers: workers, MinSize: j.spec.MinSize, DropAfter: j.spec.DropAfter,
		Ops: j.c.cfg.Ops, Commit: d.commit, Lost: d.lost,
		Plan: func(r route.Request) (*route.Layout, error) { return j.c.plan(j, r) },
		Name: d.nameOf,
	})
	d.loop()
	if err := d.machine.Err(); err != nil {
		j.fail(err)
	}
	err := context.Cause(j.ctx)
	d.dismiss(err)
	return cmp.Or(err, d.app.Close(j.wanted, err))
}

func (d *driver) loop() {
	ticker := time.NewTicker(meter.Interval)
	defer ticker.Stop()
	for d.ctx.Err() == nil && !d.machine.Over() {
		select {
		case <-d.ctx.Done():
		case <-d.evictions.Ready():
			d.evict()
		case <-d.inbox.Ready():
			d.takeEvents()
		case <-ticker.C:
			d.takeActivity()
			d.step(route.Coordinator, protocol.Tick{Now: link.Clock()})
			if d.publishing.due(d.reportEvery) {
				d.publish()
			}
		case <-d.replan.C:
			d.takeEvents()
			d.plan()
		}
		d.followUp()
	}
}

func (d *driver) takeEvents() {
	for _, e := range d.inbox.Take() {
		if d.evict(); e.body != nil {
			d.handle(e.from, e.body)
		} else if d.ctx.Err() == nil {
			d.carry(e.letter)
		}
	}
	d.sayWhom()
}

func (d *driver) evict() {
	for _, eviction := range d.evictions.Take() {
		d.step(route.Coordinator, eviction)
	}
}

func (d *driver) carry(l protocol.Letter) {
	for answers, more := d.machine.Carry(l), true; more && d.ctx.Err() == nil; answers, more = d.machine.Commit() {
		for _, answer := range answers {
			d.c.mesh.Send(answer)
		}
		d.evict()
	}
}

func (d *driver) handle(from int, body any) {
	switch m := body.(type) {
	case control.Ask:
		d.serve(from, m)
	case control.Whom:
		d.askers = append(d.askers, asker{from, m.Request})
	case joinRequest:
		d.claims = append(d.claims, m)
	case control.Withdraw:
		d.withdraw(from, m.Request)
	case control.Admit:
		d.admit(from, m)
	case volunteer:
		d.offer(m.peer)
	case forecast:
		d.whenSettled = append(d.whenSettled, func() { close(m.inForce) })
		d.step(from, protocol.Forecast{Sizes: m.sizes})
	case lastReport:
		if d.owed[from]--; d.owed[from] <= 0 {
			delete(d.owed, from)
		}
	case protocol.MemberLost:
		if delete(d.owed, from); !d.staleSince.IsZero() && time.Since(d.staleSince) < patience {
			d.replan.Reset(quietTime)
		}
		d.step(from, m)
	case protocol.Finished:
		if d.machine.Working(m.Rank, from) {
			defer d.holders[m.Rank].cancel()
		}
		d.takeActivity()
		d.step(from, m)
	default:
		d.step(from, m)
	}
}

func (d *driver) step(from int, event any) {
	if d.ctx.Err() == nil {
		d.send(d.machine.Step(from, event))
	}
}

func (d *driver) send(messages []protocol.Message) {
	for _, m := range messages {
		switch body := m.Body.(type) {
		case protocol.Assign:
			m.Body = d.assign(body)
		case protocol.End:
			if p := d.peers[m.To]; p != nil && p.conn.Err() == nil { // or else it has been lost, or is about to be
				d.owed[m.To]++
			}
		}
		d.sendTo(m.To, m.Body)
	}
}

func (d *driver) sendTo(member int, message any) {
	if p := d.peers[member]; p != nil {
		p.send(d.id, message)
	}
}

func (d *driver) nameOf(member int) string {
	if p := d.peers[member]; p != nil {
		return p.String()
	}
	return "a member" // that went while it was being planned for
}

// followUp does what the machine's new state calls for.
func (d *driver) followUp() {
	d.claims = slices.DeleteFunc(d.claims, d.claim)
	if d.machine.Stale() && d.staleSince.IsZero() {
		d.staleSince = time.Now()
		d.replan.Reset(quietTime)
	}
	if d.machine.Settled() {
		for _, do := range d.whenSettled {
			do()
		}
		d.whenSettled = nil
	}
	if rounds := d.machine.Rounds(); rounds != d.state.Rounds { // which only this goroutine changes
		d.progressed = time.Now()
		d.update(func(s *State) { s.Rounds = rounds })
	}
}

func (d *driver) plan() {
	if d.staleSince = (time.Time{}); d.ctx.Err() != nil || !d.machine.Stale() {
		return
	}
	messages, reasons := d.machine.Replan()
	d.send(messages)
	epoch, layout := d.machine.Epoch()
	d.c.mu.Lock()
	ran := d.ledger.Epoch
	d.c.mu.Unlock()
	d.mu.Lock()
	d.epoch, d.layouts[epoch] = epoch, layout
	maps.DeleteFunc(d.layouts, func(e int, _ *route.Layout) bool { return e != ran && e < epoch-1 })
	d.mu.Unlock()
	if len(reasons) == 0 {
		return
	}

	text := strings.Join(listing.Abridge(slices.Compact(reasons)), "; ")
	if aggregators := listing.Phrase(layout.Plan.Aggregators); aggregators != "" || !layout.Striped() {
		text += "; the aggregators are now " + cmp.Or(aggregators, "none")
	}
	d.log.Warn("planned again", "reason", text, "epoch", epoch)
	d.update(func(s *State) {
		s.Events = append(s.Events[max(0, len(s.Events)+1-maxEvents):], Event{time.Since(d.started).Seconds(), text})
	})
}

// takeActivity gives the machine what the ranks have reported. Reports replace each other, and so need no queue.
func (d *driver) takeActivity() {
	d.mu.Lock()
	activity := d.activity
	d.activity = map[rankAt]protocol.Activity{}
	d.mu.Unlock()
	for at, a := range activity {
		d.step(at.worker, a)
	}
}

// dismiss gives back the job's capacity and its members, and collects their last counts.
func (d *driver) dismiss(err error) {
	d.publish()
	d.send(d.machine.Dismiss(err))
	d.c.hold(d.Job, nil)
	for _, h := range d.holders {
		if h.cancel != nil {
			h.cancel()
		}
	}
	_ = d.input.Close()
	d.serving.Wait()

	wait := lastReportTime
	if err != nil {
		wait /= 10 // a member may be frozen, and the error matters more than the counts
	}
	for timeout := time.After(wait); ; {
		if d.followUp(); len(d.owed) == 0 {
			return
		}
		select {
		case <-d.inbox.Ready():
			d.takeEvents()
		case <-timeout:
			clear(d.owed)
		}
	}
}
