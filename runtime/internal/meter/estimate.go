package meter

import (
	"math"
	"time"
)

const (
	// A link shows its real rate when it is backed up for half of a window.
	window = 1500 * time.Millisecond
	// It is slow below one share of its declared rate, and well again above another.
	slowBelow, wellAbove = 0.6, 0.75
	// A spurt is this many bytes at a rate that is not slow. A slow link is slow all the
	// time, so with more than a share of spurts it is a processor that holds frames back.
	spurtSize, spurtShare = 256 << 10, 0.25
	// On a path of several links, one is the cause of waits only if this share of all its bytes has waited.
	queuedShare = 0.8
	// A measured rate is corrected only by more than this factor.
	tolerance = 1.2

	// A slow link that is no longer backed up shows nothing, so it gets probes.
	probeEvery  = 2 * time.Second
	probeLength = 100 * time.Millisecond // at the rate last measured
	// With no word of it for this long, it gets the benefit of the doubt.
	forgetAfter = 30 * time.Second

	// A link stays slow for at least firstHold, and twice as long after each relapse.
	firstHold, longestHold = 2 * time.Second, 2 * time.Minute
)

// An Estimator follows one link's real rate toward the destination. Rates are in Gbit/s.
type Estimator struct {
	// Slow is the measured rate while the link is well below its declared one, and otherwise 0.
	Slow float64

	samples    []sample // a window of them
	probe      sample   // when the probe in flight was asked for, and what has come of it
	probeBytes int64    // its size, or 0 if there is none
	good       int      // measurements in a row that said all is well
	measured   time.Duration
	changed    time.Duration // when it last turned slow or well
	hold       time.Duration
}

type sample struct {
	Counts
	at     time.Duration
	member int
	shared bool
}

// Add takes a member's reading of the link.
func (e *Estimator) Add(now time.Duration, member int, r Reading) {
	if r.Job == 0 {
		e.probe.Add(r.Counts)
	}
	e.samples = append(e.samples, sample{r.Counts, now, member, r.Shared})
}

// Update is called every Interval, and reports whether Slow has changed. AnotherIsFull says that
// some link runs at its declared rate, which explains any wait on a path of several.
func (e *Estimator) Update(now time.Duration, declared float64, anotherIsFull bool) bool {
	before := e.Slow
	for len(e.samples) > 0 && now-e.samples[0].at > window {
		e.samples = e.samples[1:]
	}
	sum, busy, shared := e.sum()
	blameless := shared && (anotherIsFull && e.Slow == 0 || float64(sum.BackedUpBytes) < queuedShare*float64(sum.Bytes))
	switch {
	case busy >= window/2 && !blameless && (e.Slow > 0 || float64(sum.SpurtBytes) <= spurtShare*float64(sum.BackedUpBytes)):
		e.measure(now, gbits(sum.BackedUpBytes, sum.BackedUp), declared)
	case e.probeBytes > 0 && e.probe.Bytes >= e.probeBytes:
		e.measure(now, gbits(e.probe.Bytes, e.probe.BackedUp), declared)
	case e.Slow > 0 && now-e.measured > forgetAfter:
		e.Slow, e.changed = 0, now
	}
	return e.Slow != before
}

// sum adds up the samples. Members wait side by side, so its times are those of the one that waited longest.
func (e *Estimator) sum() (sum Counts, busy time.Duration, shared bool) {
	type times struct{ backedUp, busy time.Duration }
	byMember := map[int]times{}
	var longest time.Duration
	for _, s := range e.samples {
		sum.Add(s.Counts)
		t := byMember[s.member]
		t = times{t.backedUp + s.BackedUp, t.busy + min(s.BackedUp, Interval)} // one long stall is no rate
		byMember[s.member], longest, busy, shared = t, max(longest, t.backedUp), max(busy, t.busy), shared || s.shared
	}
	sum.BackedUp = longest
	return sum, busy, shared
}

// Full reports whether a throughput, in bytes per second, is about all that a link of some rate can carry.
func Full(throughput, rate float64) bool { return rate > 0 && throughput*8/1e9 > wellAbove*rate }

func (e *Estimator) measure(now time.Duration, rate, declared float64) {
	e.measured, e.probeBytes = now, 0
	switch {
	case e.Slow == 0:
		if rate < slowBelow*declared {
			e.hold = min(2*e.hold, longestHold)
			if e.hold == 0 || now-e.changed > longestHold {
				e.hold = firstHold
			}
			e.Slow, e.changed, e.good = rate, now, 0
		}
	case rate > wellAbove*declared:
		if e.good++; e.good >= 2 && now-e.changed >= e.hold {
			e.Slow, e.changed = 0, now
		}
	default:
		e.good = 0
		if rate > e.Slow*tolerance || rate < e.Slow/tolerance {
			e.Slow = rate
		}
	}
}

// Probe returns how many bytes of padding to send over the link now, if any.
func (e *Estimator) Probe(now time.Duration) int {
	if e.Slow == 0 || now-e.measured < probeEvery || e.probeBytes > 0 && now-e.probe.at < 3*probeEvery {
		return 0
	}
	// A short burst can slip through a token bucket, so good news is checked with a longer one.
	bytes := e.Slow * 1e9 / 8 * probeLength.Seconds() * float64(1+3*min(e.good, 1))
	e.probe, e.probeBytes = sample{at: now}, int64(min(max(bytes, 64<<10), 32<<20))
	return int(e.probeBytes)
}

func gbits(bytes int64, in time.Duration) float64 {
	if in <= 0 {
		return math.Inf(1)
	}
	return float64(bytes) * 8 / 1e9 / in.Seconds()
}
