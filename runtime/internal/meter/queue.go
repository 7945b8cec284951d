package meter

import "time"

const (
	// A shorter wait is a frame's own time on the wire, or the scheduler's.
	leastWait = 3 * time.Millisecond
	// Two clocks are taken to differ in speed by at most one part in drift.
	drift = 5000
)

// A Queue tells how long the frames of one connection have waited, in the
// sender's outbox, its kernel or the network. The two ends' clocks need not
// agree: the quickest frame so far is taken not to have waited at all.
type Queue struct {
	quickest time.Duration // the least of now - sent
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
	q.last, q.started = now, true
	if wait := trip - q.quickest; wait >= leastWait {
		return wait
	}
	return 0
}
