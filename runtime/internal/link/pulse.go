package link

import (
	"fmt"
	"time"

	"github.com/tributary/tributary/runtime/internal/frame"
)

// A quiet end sends a heartbeat every tick. Silence is counted in ticks, not read
// off the clock, so that a process that was itself paused blames nobody else.
// For the same reason it counts only while somebody is reading.
const (
	tick, relaxedTick = time.Second, 8 * time.Second
	silentTicks       = 7
)

var clockStart = time.Now()

// Clock is the time that frames are stamped with. Only differences mean anything.
func Clock() time.Duration { return time.Since(clockStart) }

// NextTick yields at the next multiple of period on the wall clock. A process
// with hundreds of connections then wakes once for all of them.
func NextTick(period time.Duration) <-chan time.Time {
	return time.After(time.Until(time.Now().Truncate(period).Add(period)))
}

// Relax slows the heartbeat, for members that crowd one machine. Both ends must call it.
func (c *Conn) Relax() { c.relaxed.Store(true) }

func (c *Conn) tick() time.Duration {
	if c.relaxed.Load() {
		return relaxedTick
	}
	return tick
}

// Silence returns how long ago the last byte came.
func (c *Conn) Silence() time.Duration { return Clock() - time.Duration(c.socket.heard.Load()) }

// Grace is longer than a healthy peer is ever silent.
func (c *Conn) Grace() time.Duration { return 5 * c.tick() / 2 }

// watch sends heartbeats until the connection ends, or the peer's stop.
func (c *Conn) watch() error {
	for silent, heard := 0, c.socket.heard.Load(); silent < silentTicks; {
		select {
		case <-c.ctx.Done():
			return nil
		case <-NextTick(c.tick()):
		}
		if err := c.keys.tick(c); err != nil {
			return err
		}
		if !c.spoke.Swap(false) {
			c.Send(frame.Frame{})
		}
		if now := c.socket.heard.Load(); now != heard || c.away.Load() {
			silent, heard = 0, now
		} else {
			silent++
			c.socket.kernel.hurry() // a frame may be trickling in
		}
	}
	return fmt.Errorf("it was silent for %v", silentTicks*c.tick())
}
