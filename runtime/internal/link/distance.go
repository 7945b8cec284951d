package link

import "time"

// A path whose round trip is longer than this leaves the building.
const longRoundTrip = 10 * time.Millisecond

// RoundTrip returns the least that the connection has had, and so leaves out queues and
// busy processors. Only Linux tells it; elsewhere it is how long dialling took.
func (c *Conn) RoundTrip() time.Duration {
	if least, ok := c.socket.kernel.roundTrip(); ok {
		return least
	}
	return c.dialTime
}

// Long reports whether the other end is at a distant site.
func (c *Conn) Long() bool { return c.RoundTrip() > longRoundTrip }

// SuitDistance has a long connection use BBR, if the system allows that. The usual
// congestion controls halve their rate for a lost packet, and on a long path take seconds to regain it.
func (c *Conn) SuitDistance() {
	if c.Long() {
		c.socket.kernel.preferBBR()
	}
}
