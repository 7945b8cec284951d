package link

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// A Hop is one link of the tree. A connection crosses several where it goes
// around switches, and none from a worker to its own switch.
type Hop struct {
	Switch string
	Rate   float64 // in Gbit/s
}

// A Shaper holds connections to the rates of the links that they cross. All that
// crosses a link ends at the nearest live member above it, so that member can
// shape both directions alone. The zero Shaper is ready for use.
type Shaper struct {
	mu    sync.Mutex
	links map[Hop][2]*rate.Limiter
}

// A Pace is the limiters that one connection shares with others.
type Pace struct{ in, out limiters }

type limiters []*rate.Limiter

// burst is how far a link may run ahead after a pause. It has to cover a late timer.
const burst = 4 * time.Millisecond

// Shape slows a child's connection from now on.
func (s *Shaper) Shape(c *Conn, hops []Hop) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.links == nil {
		s.links = map[Hop][2]*rate.Limiter{}
	}
	var pace Pace
	for _, hop := range hops {
		pair, ok := s.links[hop]
		if !ok {
			bytes := hop.Rate * 1e9 / 8
			for i := range pair {
				pair[i] = rate.NewLimiter(rate.Limit(bytes), int(min(max(bytes*burst.Seconds(), 1500), 1<<30)))
			}
			s.links[hop] = pair
		}
		pace.in, pace.out = append(pace.in, pair[0]), append(pace.out, pair[1])
	}
	if len(hops) > 0 {
		c.pace.Store(&pace)
	}
}

// wait returns when n bytes have had the time to cross. It calls alive every tick
// until then, since a link that is slow must not be taken for one that is dead.
func (ls limiters) wait(ctx context.Context, n int, alive func()) {
	now := time.Now()
	var delay time.Duration
	for _, l := range ls {
		for left := n; left > 0; left -= l.Burst() {
			delay = max(delay, l.ReserveN(now, min(left, l.Burst())).DelayFrom(now))
		}
	}
	for ; delay > 0 && ctx.Err() == nil; delay -= tick {
		select {
		case <-ctx.Done():
		case <-time.After(min(delay, tick)):
		}
		if delay > tick {
			alive()
		}
	}
}
