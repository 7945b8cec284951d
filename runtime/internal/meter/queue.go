package meter

import "time"

const (
	// A shorter wait is a frame's own time on the wire, or the scheduler's.
	leastWait = 3 * time.Millisecond
	// Two clocks are taken to differ in speed by at most one part in drift.
	drift = 5000
	// A quickest trip that has fallen by this much is worth telling the other end.
	leastNews = time.Millisecond
)

// A Queue tells how long the frames of one connection have waited, in the
// sender's outbox, its kernel or the network. The two ends' clocks need not
// agree: the quickest frame so far is taken not to have waited at all.
//
// A clock that is slewed makes one direction seem slower, and the other as much
// quicker. So an end tells the other when its quickest trip falls.
type Queue struct {
	quickest time.Duration // the least of now - sent
	told     time.Duration // the highest that has been since it was last told
	last     time.Duration
	started  bool
}

// Wait takes a frame's stamp on the sender's clock and its arrival on ours.
// It returns 0 for a frame that did not have to queue.
func (q *Queue) Wait(sent, now time.Duration) time.Duration {
	trip := now - sent
	q.quickest += (now - q.last) / drift
	if !q.started || trip < q.quickest {
		q.quickest = trip
	}
	if !q.started {
		q.told = trip
	}
	q.last, q.started = now, true
	if wait := trip - q.quickest; wait >= leastWait {
		return wait
	}
	return 0
}

// News returns the quickest trip if the other end should hear of it.
func (q *Queue) News() (trip time.Duration, tell bool) {
	if tell = q.quickest <= q.told-leastNews; tell || q.quickest > q.told {
		q.told = q.quickest
	}
	return q.quickest, tell
}

// Hear takes the other end's news. The two directions together cannot be quicker than the least round trip.
func (q *Queue) Hear(trip, roundTrip time.Duration) {
	q.quickest = max(q.quickest, roundTrip-trip)
}
