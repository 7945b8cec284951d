package mesh

import (
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
)

const (
	// Over a longer round trip, frames also wait for TCP's own window, however fast the links are.
	shortTrip = 2 * time.Millisecond
	askEvery  = 50 * time.Millisecond
)

// waits tells how long the frames that one connection receives have waited for a link.
type waits struct {
	queue    meter.Queue
	asked    time.Duration // when the kernel was last asked about the path
	distance bool          // whether that is long and has no queue, so that distance alone holds frames back
}

func (w *waits) of(c *link.Conn, sent, now time.Duration) time.Duration {
	wait := w.queue.Wait(sent, now)
	if trip, tell := w.queue.News(); tell {
		control.Send(c, 0, control.Echo{Trip: trip})
	}
	if wait > 0 && now-w.asked > askEvery {
		w.asked, w.distance = now, c.RoundTrip() > shortTrip && !c.Queueing()
	}
	if w.distance {
		return 0
	}
	return wait
}

var padding [16 << 10]byte

// Probe sends padding to a parent that has been dialled, or to a child.
func (m *Mesh) Probe(p control.Probe) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	b := m.children[p.Peer]
	if u := m.parents[p.Peer]; !p.Child {
		if b = nil; u != nil {
			b = u.bundle
		}
	}
	for left := p.Bytes; left > 0 && b != nil; left -= len(padding) {
		b.lanes[0].Send(frame.Frame{Kind: frame.Probe, Body: padding[:]})
	}
}
