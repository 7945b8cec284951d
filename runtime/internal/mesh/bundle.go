package mesh

import (
	"sync"
	"time"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/route"
)

const (
	// laneBytes is about what one connection keeps under way, with the buffers that Linux gives it by default.
	// If packets get lost, each holds up those behind it for a round trip or two.
	laneBytes, lossyLaneBytes = 2 << 20, 384 << 10
	maxLanes                  = 16
)

// A bundle is the connections between a child and a parent: one, or on a long path several, which
// take turns. If one ends, all do.
type bundle struct {
	number    int // the child's, to tell it from those that the child has given up
	roundTrip time.Duration
	lanes     []*connection // guarded by the mesh's mutex; only added to

	mu sync.Mutex
	// More lanes than the traffic needs only fight each other. So the first spare+1 take turns, and spare only grows.
	spare, turn int
	since       time.Duration
	sent        int // bytes since then
}

// lanesFor returns how many connections it may take to fill a path. Its declared rate may be too low, so 1 Gbit/s is allowed for.
func lanesFor(first *link.Conn, path route.Path) int {
	if !first.Long() {
		return 1
	}
	slowest := 0.0
	for _, hop := range path {
		if slowest == 0 || hop.Rate > 0 && hop.Rate < slowest {
			slowest = hop.Rate
		}
	}
	underWay := max(slowest, 1) * 1e9 / 8 * first.RoundTrip().Seconds()
	return min(1+int(underWay/laneBytes), maxLanes)
}

// choose returns the lanes that a frame is to go by.
func (b *bundle) choose(f *frame.Frame) []*connection {
	switch {
	case b == nil:
		return nil
	case f.Kind == frame.Cancel: // it must follow its chunk, whichever way that went
		return b.lanes
	case len(b.lanes) == 1 || f.Chunk == 0: // small messages keep to one, whose congestion window is then open
		return b.lanes[:1]
	}
	return b.lanes[b.next(len(f.Body), link.Clock()):][:1]
}

// next returns whose turn it is to carry some bytes.
func (b *bundle) next(bytes int, now time.Duration) int {
	const trips = 4 // over which the rate is taken
	b.mu.Lock()
	defer b.mu.Unlock()
	if period := now - b.since; period > trips*b.roundTrip {
		each := laneBytes
		if b.lanes[0].Lossy() {
			each = lossyLaneBytes
		}
		needed := int(float64(b.sent)*float64(b.roundTrip)/float64(period)) / each
		b.spare = min(max(b.spare, needed), len(b.lanes)-1)
		b.since, b.sent = now, 0
	}
	b.sent, b.turn = b.sent+bytes, (b.turn+1)%(b.spare+1)
	return b.turn
}

func (b *bundle) fail() {
	for _, c := range b.lanes {
		c.Fail(nil)
	}
}
