package meter

import (
	"cmp"
	"slices"
	"time"
)

const (
	// A queue stands if all but one of this many light probes in a row have waited in it.
	pingsKept = 8
	// The quickest round trip is remembered for this long at least, and twice as long at most: routes do change.
	pingMemory = 30 * time.Minute
	// A long path's round trip varies by itself, by up to one part in jitter.
	jitter = 50
	// A probe that waited less than this shows how the two clocks stand.
	quiet = 200 * time.Microsecond
)

// Pings tells from light probes how long a path queues in each direction. The sum needs only one
// clock, so no slewing can make an idle path wait. The zero Pings is ready for use.
type Pings struct {
	quickest [2]time.Duration // round trip, in this stretch of pingMemory and the last
	since    time.Duration
	out      time.Duration // what the way out takes by the two clocks, with no queue
	last     time.Duration
	recent   []ping
}

type ping struct{ wait, out time.Duration }

// Add takes a probe's two trips, each from the sender's stamp to the receiver's clock.
func (p *Pings) Add(now, out, back time.Duration) {
	trip := out + back
	if p.quickest[0] == 0 {
		p.quickest, p.since = [2]time.Duration{trip, trip}, now
	} else if now-p.since > pingMemory {
		p.quickest, p.since = [2]time.Duration{trip, p.quickest[0]}, now
	}
	p.quickest[0] = min(p.quickest[0], trip)
	base := min(p.quickest[0], p.quickest[1])
	wait := max(0, trip-base-base/jitter)
	if wait < quiet {
		p.out = out - wait/2
	}
	// While there is a queue the clocks drift unseen. Mostly one direction has none, so lean toward that.
	step := (now - p.last) / drift / 2
	waitOut := min(max(out-p.out, 0), wait)
	if 2*waitOut > wait {
		waitOut = min(waitOut+step, wait)
	} else {
		waitOut = max(waitOut-step, 0)
	}
	p.out, p.last = out-waitOut, now
	p.recent = append(p.recent[max(0, len(p.recent)-pingsKept+1):], ping{wait, waitOut})
}

// Interrupt forgets the latest probes, as their connection has ended.
func (p *Pings) Interrupt() { p.recent = nil }

// Waits returns the queue that has stood in each direction lately.
func (p *Pings) Waits() (out, back time.Duration, known bool) {
	if len(p.recent) < pingsKept {
		return 0, 0, false
	}
	sorted := slices.SortedFunc(slices.Values(p.recent), func(a, b ping) int { return cmp.Compare(a.wait, b.wait) })
	wait := sorted[1].wait
	if wait == 0 {
		return 0, 0, true
	}
	var shares []float64
	for _, one := range sorted[1:] {
		shares = append(shares, float64(one.out)/float64(one.wait))
	}
	slices.Sort(shares)
	out = time.Duration(shares[len(shares)/2] * float64(wait))
	return out, wait - out, true
}
