package protocol

import "time"

const (
	// A window holds some round trips' worth of answers. One would keep a link only as busy as it is.
	// Much more overflows the queue before a link that is full. But a link that loses packets
	// is never full, and needs enough to go on with while they are sent again.
	leastTrips, mostTrips = 1.6, 4
	// Answers come in bursts, so their rate is taken over this many round trips.
	periodTrips = 2
)

// A gauge finds the window that a rank needs on long links, from the rate at which its answers come.
type gauge struct {
	roundTrip time.Duration // of a chunk and its answer, with no queue in their way
	perTrip   float64       // bytes answered in one, at the best rate lately
	trips     float64

	// These describe the period being measured.
	began    time.Duration
	answered int  // bytes
	full     bool // whether the window has held a chunk back
}

func (g *gauge) window() int { return int(g.perTrip * max(g.trips, leastTrips)) }

// setRoundTrip takes that of a new plan. With the last distant member gone, no period would end to narrow the window.
func (g *gauge) setRoundTrip(trip time.Duration) {
	if g.roundTrip = trip; trip == 0 {
		g.perTrip = 0
	}
}

// tick ends the period, if it is long enough.
func (g *gauge) tick(now time.Duration, queueing func() bool) {
	period := now - g.began
	if g.roundTrip == 0 || period <= periodTrips*g.roundTrip {
		return
	}
	if g.full { // or else the period says nothing against the links
		const decay, step = 15.0 / 16, 1.25
		if g.perTrip *= decay; queueing() {
			g.trips /= step
		} else {
			g.trips = min(max(g.trips, leastTrips)*step, mostTrips)
		}
	}
	g.perTrip = max(g.perTrip, float64(g.answered)*float64(g.roundTrip)/float64(period))
	g.began, g.answered, g.full = now, 0, false
}
