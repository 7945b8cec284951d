package meter

import (
	"math"
	"time"
)

const (
	// A link shows its real rate when it is backed up for half of a window, which is this many reports.
	windowReports = 5
	// It is slow below one share of its declared rate, and well again above another.
	slowBelow, wellAbove = 0.6, 0.75
	// A spurt is this many bytes at a rate that is not slow. A slow link is slow all the
	// time, so with more than a share of spurts it is a processor that holds frames back.
	spurtSize, spurtShare = 256 << 10, 0.25
	// On a path of several links, one is the cause of waits only if this share of all its bytes has waited.
	queuedShare = 0.8
	// ... and TCP stalls and bursts blur such waits, so they must say the same in this many updates in a row.
	sharedUpdates = 4
	// A measured rate is corrected only by more than this factor.
	tolerance = 1.2

	// A slow link that is no longer backed up shows nothing, so it gets probes.
	probeEvery  = 2 * time.Second
	probeLength = 100 * time.Millisecond // at the rate last measured

	// A link stays slow for at least firstHold, and twice as long after each relapse.
	firstHold, longestHold = 2 * time.Second, 2 * time.Minute
)

// An Estimator follows the real rate of one direction of a link. Rates are in Gbit/s.
type Estimator struct {
	// Slow is the measured rate while the link is well below its declared one, and otherwise 0.
	Slow float64
	// Rate is the latest measurement, however old, or 0, and Measured its time.
	Rate     float64
	Measured time.Duration

	samples    []sample      // a window of them
	probe      sample        // when the probe in flight was asked for, and what has come of it
	probeBytes int64         // its size, or 0 if there is none
	good       int           // measurements in a row that said all is well
	changed    time.Duration // when it last turned slow or well
	hold       time.Duration
	doubts     int // updates in a row in which waits on such a path have said that Slow is wrong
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
		e.probe.member = member
	}
	e.samples = append(e.samples, sample{r.Counts, now, member, r.Shared})
}

// forget drops the samples that are older than a window.
func (e *Estimator) forget(now, every time.Duration) {
	for len(e.samples) > 0 && now-e.samples[0].at > windowReports*every {
		e.samples = e.samples[1:]
	}
}

// A summary is a window of samples.
type summary struct {
	Counts // members wait side by side, so BackedUp is that of the one that waited longest
	shared bool
	// backedUp says that the link has been so steadily enough to show a rate.
	backedUp bool
	// In Gbit/s: all that the link has carried, and of that what the probe in flight has not met at its receiver.
	carried, besideProbe float64
}

func (e *Estimator) summary(every time.Duration) (sum summary) {
	type times struct{ backedUp, busy time.Duration }
	byMember, window := map[int]times{}, windowReports*every
	var longest, busy time.Duration
	var beside int64
	for _, s := range e.samples {
		sum.Add(s.Counts)
		t := byMember[s.member]
		t = times{t.backedUp + s.BackedUp, t.busy + min(s.BackedUp, every)} // one long stall is no rate
		byMember[s.member], longest, busy, sum.shared = t, max(longest, t.backedUp), max(busy, t.busy), sum.shared || s.shared
		if s.member != e.probe.member {
			beside += s.Bytes
		}
	}
	sum.BackedUp = longest
	sum.carried, sum.besideProbe = gbits(sum.Bytes, window+every), gbits(beside, window+every)
	sum.backedUp = busy >= window/2 && (e.Slow > 0 || float64(sum.SpurtBytes) <= spurtShare*float64(sum.BackedUpBytes)) &&
		(!sum.shared || float64(sum.BackedUpBytes) >= queuedShare*float64(sum.Bytes))
	return sum
}

// update takes a measurement if there is one. Excused says that another link explains any waits.
func (e *Estimator) update(now time.Duration, sum summary, declared float64, excused bool) {
	doubts := e.doubts
	switch e.doubts = 0; {
	case sum.backedUp && !excused:
		rate := max(gbits(sum.BackedUpBytes, sum.BackedUp), sum.carried)
		if sum.shared && e.contradicts(rate, declared) && doubts+1 < sharedUpdates {
			e.doubts = doubts + 1
			return
		}
		e.Measure(now, rate, declared)
	case e.probeBytes > 0 && e.probe.Bytes >= e.probeBytes:
		e.Measure(now, min(gbits(e.probe.Bytes, e.probe.BackedUp)+sum.besideProbe, declared), declared)
	case e.Slow > 0 && sum.carried > e.Slow*tolerance:
		e.Measure(now, sum.carried, declared)
	}
}

// contradicts reports whether a measurement would change Slow.
func (e *Estimator) contradicts(rate, declared float64) bool {
	if e.Slow == 0 {
		return rate < slowBelow*declared
	}
	return rate > e.Slow*tolerance || rate < e.Slow/tolerance
}

// Full reports whether a throughput, in bytes per second, is about all that a link of some rate can carry.
func Full(throughput, rate float64) bool { return rate > 0 && throughput*8/1e9 > wellAbove*rate }

// Measure takes what the link has carried while it was full. With no declared rate it is never slow.
func (e *Estimator) Measure(now time.Duration, rate, declared float64) {
	if math.IsInf(rate, 0) {
		return
	}
	e.Rate, e.Measured, e.probeBytes = rate, now, 0
	switch {
	case e.Slow == 0:
		if e.contradicts(rate, declared) {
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
		if e.contradicts(rate, declared) {
			e.Slow = rate
		}
	}
}

// Settle is Measure for a rate that is beyond doubt, and so replaces all that went before.
func (e *Estimator) Settle(now time.Duration, rate, declared float64) {
	*e = Estimator{}
	e.Measure(now, rate, declared)
}

// ProbeDue reports whether it is time to send padding over the link.
func (e *Estimator) ProbeDue(now time.Duration) bool {
	return e.Slow > 0 && now-e.Measured >= probeEvery && (e.probeBytes == 0 || now-e.probe.at >= 3*probeEvery)
}

// Probe returns how many bytes of padding to send, and waits for them.
func (e *Estimator) Probe(now time.Duration) int {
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
