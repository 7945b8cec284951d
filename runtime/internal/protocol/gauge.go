package protocol

import "time"

// headroom is how many round trips' worth of answers a window holds. One would keep a link
// only as busy as it is. The rest lets the rate grow, and rides out a lost packet.
const headroom = 3

// A gauge finds the window that a rank needs on long links, from the rate at which its answers come.
type gauge struct {
	roundTrip time.Duration // the longest between two members of the job
	began     time.Duration // the period being measured, which lasts a round trip or more
	answered  int           // bytes in that period
	window    int
}

// count takes some bytes that have been answered.
func (g *gauge) count(bytes int, now time.Duration) {
	g.answered += bytes
	if period := now - g.began; period > g.roundTrip {
		needed := headroom * float64(g.answered) * float64(g.roundTrip) / float64(period)
		// It narrows slowly, so that a pause between calls costs nothing.
		g.window = max(int(needed), g.window-g.window/16)
		g.began, g.answered = now, 0
	}
}
