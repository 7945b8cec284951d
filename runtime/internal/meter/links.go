package meter

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/tributary/tributary/runtime/internal/route"
)

const (
	// Of a path's links, one is the cause of waits only if the frames that cross it wait this many times
	// as long as all others. Busy processors, which hold all frames back alike, then blame no link.
	standsOut = 2
	// Of several that stand out, only those are whose frames wait about the longest, each and then in all.
	nearLongest = 0.75
	// Two ways carry the same frames if their bytes and their waits differ by no more than this share.
	sameFrames = 0.02
)

// Links follows the real rates of all ways, and tells which of the links on a path is the slow one.
// The zero Links is ready for use.
type Links struct {
	Ways map[Way]*Estimator // those that have been backed up or measured
	all  Estimator          // has each frame once, with one sample for each update
	next Counts
}

// Of returns a way's estimator, which it makes if need be.
func (l *Links) Of(way Way) *Estimator {
	if l.Ways[way] == nil {
		if l.Ways == nil {
			l.Ways = map[Way]*Estimator{}
		}
		l.Ways[way] = &Estimator{}
	}
	return l.Ways[way]
}

// Add takes a member's reading.
func (l *Links) Add(now time.Duration, member int, r Reading) {
	if r.Last {
		l.next.Add(r.Counts)
	}
	if r.BackedUp > 0 || l.Ways[r.Way] != nil {
		l.Of(r.Way).Add(now, member, r)
	}
}

// Update is called once in each period of the members' reports. Full has the throughput, in
// bytes per second, of the ways that run at about their declared rates. Those explain any wait on a path of
// several, and so does a slow link that is in use.
func (l *Links) Update(now, every time.Duration, declared map[route.Link]float64, full map[Way]float64) {
	l.all.samples, l.next = append(l.all.samples, sample{Counts: l.next, at: now}), Counts{}
	l.all.forget(now, every)
	all, sums := l.all.summary(every), map[Way]summary{}
	for way, e := range l.Ways {
		if e.forget(now, every); len(e.samples) > 0 {
			sums[way] = e.summary(every)
		}
	}
	blamed, someIsFull := blame(all.Counts, sums, declared), len(full) > 0
	for link, rate := range l.Slow() {
		for _, down := range []bool{false, true} {
			someIsFull = someIsFull || sums[Way{link, down}].carried > slowBelow*rate
		}
	}
	for way, sum := range sums {
		e := l.Ways[way]
		if _, isFull := full[way]; !isFull {
			_, isBlamed := blamed[way]
			e.update(now, sum, declared[way.Link], sum.shared && (someIsFull && e.Slow == 0 || !isBlamed))
		}
	}
	for way, throughput := range full {
		l.Of(way).Measure(now, throughput*8/1e9, declared[way.Link])
	}
}

// blame returns the ways that are the likeliest cause of the waits of all frames.
func blame(all Counts, sums map[Way]summary, declared map[route.Link]float64) map[Way]*Counts {
	blamed := map[Way]*Counts{}
	for way, sum := range sums {
		back := sums[Way{way.Link, !way.Down}]
		others := Counts{Timed: all.Timed - sum.Timed - back.Timed, Waited: all.Waited - sum.Waited - back.Waited}
		if sum.backedUp && (others.Timed < all.Timed/20 || sum.meanWait() >= standsOut*others.meanWait()) {
			blamed[way] = &sum.Counts
		}
	}
	for _, wait := range []func(*Counts) float64{(*Counts).meanWait, func(c *Counts) float64 { return c.Waited }} {
		longest := 0.0
		for _, c := range blamed {
			longest = max(longest, wait(c))
		}
		maps.DeleteFunc(blamed, func(_ Way, c *Counts) bool { return wait(c) < nearLongest*longest })
	}
	// Of ways in series, the one that is declared slower is blamed. Nothing could ever show that a faster one is well again.
	byRate := slices.SortedFunc(maps.Keys(blamed), func(a, b Way) int { return cmp.Compare(declared[a.Link], declared[b.Link]) })
	for _, way := range byRate {
		for _, slower := range byRate {
			if declared[slower.Link] >= wellAbove*declared[way.Link] {
				break
			}
			if a, b := sums[way], sums[slower]; declared[slower.Link] > 0 && a.sameFrames(b.Counts) {
				delete(blamed, way)
				break
			}
		}
	}
	return blamed
}

func (c *Counts) sameFrames(d Counts) bool {
	return math.Abs(float64(c.Timed-d.Timed)) <= sameFrames*float64(c.Timed) && math.Abs(c.Waited-d.Waited) <= sameFrames*c.Waited
}

func (c *Counts) meanWait() float64 { return c.Waited / float64(max(c.Timed, 1)) }

// Slow returns the links that are well below their declared rates, each with the rate of its slower direction.
func (l *Links) Slow() map[route.Link]float64 {
	rates := map[route.Link]float64{}
	for way, e := range l.Ways {
		if other, ok := rates[way.Link]; e.Slow > 0 && (!ok || e.Slow < other) {
			rates[way.Link] = e.Slow
		}
	}
	return rates
}

// Rejudge forgets whether the links are slow whose declared rates have changed. It keeps their measurements.
func (l *Links) Rejudge(changed func(route.Link) bool) {
	for way, e := range l.Ways {
		if changed(way.Link) {
			*e = Estimator{Rate: e.Rate, Measured: e.Measured}
		}
	}
}
