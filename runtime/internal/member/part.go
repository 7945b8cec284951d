package member

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/mailbox"
	"github.com/tributary/tributary/runtime/internal/mesh"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// A part is a member's share of one job. It has a goroutine for the job's merges, as
// connections are shared by all jobs and their readers must not wait for one.
type part struct {
	session *session
	job     int
	inbox   *mailbox.Box[protocol.Letter]
	ctx     context.Context
	stop    context.CancelFunc

	// These are changed only for the reader of the control connection, which never waits for a merge.
	merger   atomic.Pointer[protocol.Merger]
	ranks    atomic.Pointer[map[int]*Rank]  // replaced, never changed
	far      atomic.Pointer[[]*mesh.Uplink] // those to parents that are not close by, once they have connected
	prepared protocol.Prepare
	unwatch  context.CancelFunc

	merging sync.Mutex // held through each of the merger's steps
}

func newPart(s *session, job int) *part {
	p := &part{session: s, job: job, inbox: mailbox.New[protocol.Letter](), unwatch: func() {}}
	p.ctx, p.stop = context.WithCancel(s.ctx)
	p.ranks.Store(&map[int]*Rank{})
	s.goroutines.Go(p.run)
	return p
}

func (p *part) allRanks() map[int]*Rank { return *p.ranks.Load() }

// deliver takes a frame from another member.
func (p *part) deliver(l protocol.Letter) {
	// An answer needs no merge, and may overtake anything.
	if l.Kind == frame.Down && p.merging.TryLock() {
		defer p.merging.Unlock()
		p.step(l)
		return
	}
	if err := p.inbox.Put(l, len(l.Body)); err != nil {
		l.Release()
		if errors.Is(err, mailbox.ErrFull) {
			p.session.send(p.job, protocol.Violation{Reason: "it was sent more than the window allows"})
		}
	}
}

func (p *part) run() {
	defer p.inbox.Close()
	for {
		select {
		case <-p.ctx.Done():
			return
		case <-p.inbox.Ready():
		}
		for _, l := range p.inbox.Take() {
			p.carry(l)
		}
	}
}

// carry gives a frame to the merger, and sends on what comes of it.
func (p *part) carry(l protocol.Letter) {
	p.merging.Lock()
	defer p.merging.Unlock()
	p.step(l)
}

func (p *part) step(in protocol.Letter) {
	merger := p.merger.Load()
	if merger == nil || p.ctx.Err() != nil {
		in.Release()
		return
	}
	out, err := merger.Step(in)
	if err != nil {
		p.session.send(p.job, protocol.Violation{Reason: err.Error()})
	}
	for _, l := range out {
		if index, own := l.Peer.Rank(); !own {
			p.session.mesh.Send(l)
		} else if r := p.allRanks()[index]; r != nil {
			r.answered(l.Frame)
		} else {
			l.Release()
		}
	}
}

// prepare begins an epoch. It says Ready once all parents are connected, and Broken for each that fails.
func (p *part) prepare(m protocol.Prepare) {
	s := p.session
	p.prepared = m
	p.merger.Store(protocol.NewMerger(m.Epoch, m.Route, s.member.cfg.Ops))
	ready := protocol.Ready{Epoch: m.Epoch, RoundTrips: map[int]time.Duration{}}
	for _, r := range p.allRanks() {
		ready.Due = append(ready.Due, r.step(m))
	}

	p.unwatch()
	var epoch context.Context
	epoch, p.unwatch = context.WithCancel(p.ctx)
	var uplinks []*mesh.Uplink
	for _, parent := range m.Route.Parents {
		uplink := s.mesh.Dial(s.welcome, parent)
		uplinks = append(uplinks, uplink)
		forget := context.AfterFunc(uplink.Context, func() {
			if epoch.Err() == nil && s.ctx.Err() == nil {
				s.send(p.job, protocol.Broken{Epoch: m.Epoch, Parent: parent.ID, Reason: context.Cause(uplink.Context).Error()})
			}
		})
		context.AfterFunc(epoch, func() { forget() })
	}
	s.goroutines.Go(func() {
		var far []*mesh.Uplink
		for i, uplink := range uplinks {
			if !uplink.Connected(epoch) {
				return
			}
			if trip := uplink.RoundTrip(); trip > time.Millisecond {
				ready.RoundTrips[m.Route.Parents[i].ID], far = trip, append(far, uplink)
			}
		}
		p.far.Store(&far)
		s.send(p.job, ready)
	})
}

// queueing reports whether chunks are meeting a queue on their way to some distant parent.
func (p *part) queueing() bool {
	far := p.far.Load()
	return far != nil && slices.ContainsFunc(*far, (*mesh.Uplink).Queueing)
}

// handle takes a message of the job that concerns its ranks.
func (p *part) handle(message any) {
	switch m := message.(type) {
	case control.Assign:
		r := newRank(p, m)
		r.step(p.prepared)
		p.changeRanks(func(ranks map[int]*Rank) { ranks[m.Rank.Rank] = r })
		p.session.goroutines.Go(r.run)
		p.session.handOut(r)
	case protocol.Dismiss:
		if r := p.allRanks()[m.Rank]; r != nil {
			p.changeRanks(func(ranks map[int]*Rank) { delete(ranks, m.Rank) })
			r.stop(reason(m.Reason, errRankClosed))
		}
	default:
		for _, r := range p.allRanks() {
			r.step(message)
		}
	}
}

func (p *part) changeRanks(change func(map[int]*Rank)) {
	ranks := maps.Clone(p.allRanks())
	change(ranks)
	p.ranks.Store(&ranks)
}

func (p *part) end(m protocol.End) {
	for _, r := range p.allRanks() {
		r.stop(RemoteError(cmp.Or(m.Error, "the job has ended")))
	}
	p.stop()
}

// reason returns the error that the coordinator has given, if it has.
func reason(text string, otherwise error) error {
	if text == "" {
		return otherwise
	}
	return RemoteError(text)
}
