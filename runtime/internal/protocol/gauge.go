package protocol

import "time"

const (
	// headroom is how many round trips' worth of answers a window holds. One would keep a link only
	// as busy as it is. Much more than this overflows the queue before a long link, which then stalls.
	headroom = 1.6
	// Answers come in bursts, so their rate is taken over this many round trips.
	gaugeTrips = 2
)

// A gauge finds the window that a rank needs on long links, from the rate at which its answers come.
type gauge struct {
	roundTrip time.Duration // of a chunk and its answer, with no queue in their way
	window    int

	// These describe the period being measured.
	began    time.Duration
	answered int  // bytes
	full     bool // whether the window has held a chunk back
}

// tick ends the period, if it is long enough.
func (g *gauge) tick(now time.Duration) {
	period := now - g.began
	if period <= gaugeTrips*g.roundTrip {
		return
	}
	if g.full { // or else the rate says nothing of the links
		g.window -= g.window / 16
	}
	g.window = max(g.window, int(headroom*float64(g.answered)*float64(g.roundTrip)/float64(period)))
	g.began, g.answered, g.full = now, 0, false
}
