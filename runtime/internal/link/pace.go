package link

import (
	"context"
	"sync/atomic"
	"time"
)

// A Pace is the limits on what a connection receives and sends.
type Pace struct{ In, Out Limits }

// Limits are those of all the links that a connection crosses in one direction.
type Limits []Limit

// A Limit holds one direction of a link to a rate, for all connections that cross it.
type Limit struct {
	shaper  *Shaper       // keeps the memory behind free mapped
	free    *atomic.Int64 // when the link will have carried all that it was given, in Unix nanoseconds
	perByte float64       // nanoseconds
}

// A link may run ahead after a pause by a packet, or by enough time to cover a late timer.
const burstBytes, burstTime = 1500, 4 * time.Millisecond

// Shape slows the connection from now on.
func (c *Conn) Shape(pace Pace) {
	if len(pace.In)+len(pace.Out) > 0 {
		c.pace.Store(&pace)
	}
}

// reserve takes the link for n bytes, and returns how long from now they will have crossed.
func (l Limit) reserve(now int64, n int) time.Duration {
	burst := max(int64(burstTime), int64(burstBytes*l.perByte))
	for {
		free := l.free.Load()
		crossed := max(free, now-burst) + int64(float64(n)*l.perByte)
		if l.free.CompareAndSwap(free, crossed) {
			return time.Duration(crossed - now)
		}
	}
}

// wait returns when n bytes have had the time to cross. It calls alive every tick
// until then, since a link that is slow must not be taken for one that is dead.
func (ls Limits) wait(ctx context.Context, n int, alive func()) {
	now := time.Now().UnixNano()
	var delay time.Duration
	for _, l := range ls {
		delay = max(delay, l.reserve(now, n))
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
