package runtime

import (
	"sync"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// A proxySession passes each chunk up, and each answer down, through its job's relay.
type proxySession struct {
	*session
	ops      protocol.Ops
	children downlinks

	mu     sync.RWMutex
	relays map[int]*relay // by job
}

// A relay is one epoch of one job. It has no goroutine: each frame is forwarded
// or merged by the one that has read it.
type relay struct {
	mu       sync.Mutex
	protocol *protocol.Relay
	parent   *uplink
	toChild  func(child int, f frame.Frame)
}

func (s *proxySession) up(f frame.Frame) {
	job := f.Job
	r := s.relay(job)
	if r == nil {
		f.Release()
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	switch out, send, err := r.protocol.Up(f); {
	case err != nil:
		s.send(control.Violation{Job: job, Reason: err.Error()})
	case send:
		r.parent.send(out)
	}
}

func (s *proxySession) down(f frame.Frame) {
	r := s.relay(f.Job)
	if r == nil {
		f.Release()
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.protocol.Down(f, r.toChild)
}

func (s *proxySession) relay(job int) *relay {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.relays[job]
}

func (s *proxySession) handle(message any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch m := message.(type) {
	case control.Route:
		r := &relay{protocol: protocol.NewRelay(&m.Route, s.ops), parent: s.uplink(&m), toChild: s.children.sender(&m.Route)}
		s.relays[m.Job] = r
		s.watch(r.parent, control.Ready{Job: m.Job, Epoch: m.Epoch})
	case control.End:
		delete(s.relays, m.Job)
	case control.Probe:
		for left := m.Bytes; left > 0 && s.relays[m.Job] != nil; left -= len(padding) {
			s.relays[m.Job].parent.send(frame.Frame{Kind: frame.Probe, Body: padding[:]})
		}
	}
}

var padding [16 << 10]byte

func (*proxySession) activity() []control.Activity { return nil }
