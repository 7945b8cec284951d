package link

import (
	"cmp"
	"time"
)

// A path whose round trip is longer than this leaves the building.
const longRoundTrip = 10 * time.Millisecond

// A pathState is what the kernel knows of a connection's path. Only Linux tells it.
type pathState struct {
	least, lately time.Duration // round trips
	sent, resent  uint32        // packets
	arrived       int64         // bytes in full packets, in any order
	unordered     bool          // whether any came out of order
}

// RoundTrip returns the least that the connection has had, and so leaves out queues and busy
// processors. Where that is not known, it is how long dialling took.
func (c *Conn) RoundTrip() time.Duration { return cmp.Or(c.socket.kernel.path().least, c.dialTime) }

// Queueing reports whether round trips have lately been well above the least, or that is not known.
func (c *Conn) Queueing() bool {
	p := c.socket.kernel.path()
	return p.lately >= p.least+p.least/5
}

// Lossy reports whether the path loses packets even though they meet no queue.
func (c *Conn) Lossy() bool {
	const rarest = 5000 // packets for each that is lost
	p := c.socket.kernel.path()
	return p.resent > p.sent/rarest && !c.Queueing()
}

// Arrived returns about how many bytes have come, with those that cannot be read yet because an earlier
// packet was lost, and whether there have been any such. The count holds only while packets are full.
func (c *Conn) Arrived() (bytes int64, unordered bool) {
	p := c.socket.kernel.path()
	return p.arrived, p.unordered
}

// PreferBBR has the connection use that congestion control, if the system allows it.
func (c *Conn) PreferBBR() { c.socket.kernel.preferBBR() }

// Long reports whether the other end is at a distant site.
func (c *Conn) Long() bool { return c.RoundTrip() > longRoundTrip }

// SuitDistance has a long connection use BBR, if the system allows that. The usual
// congestion controls halve their rate for a lost packet, and on a long path take seconds to regain it.
func (c *Conn) SuitDistance() {
	if c.Long() {
		c.socket.kernel.preferBBR()
	}
}
