// Package meter counts frames where they arrive, adds up what the members have
// counted, and tells from that how fast a link really is. Callers supply the time.
package meter

import (
	"sync"
	"time"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/route"
)

// Interval is how often a member reads its meter. Rates are over the last few readings.
const Interval = 300 * time.Millisecond

// A Way is one direction of a link.
type Way struct {
	route.Link
	Down bool
}

// Counts is traffic over some time.
type Counts struct {
	Messages                float64 // a chunk counts as its share of one
	Frames, Bytes, RawBytes int64

	BackedUp      time.Duration // in which frames were queueing
	BackedUpBytes int64         // that came in that time
	SpurtBytes    int64         // of those, the ones that came in spurts

	Timed  int64   // of Bytes, those that were counted on arrival, and so whose wait is known
	Waited float64 // their waits in seconds, each times its frame's bytes
}

// Add adds d to c.
func (c *Counts) Add(d Counts) {
	c.Messages += d.Messages
	c.Frames += d.Frames
	c.Bytes += d.Bytes
	c.RawBytes += d.RawBytes
	c.BackedUp += d.BackedUp
	c.BackedUpBytes += d.BackedUpBytes
	c.SpurtBytes += d.SpurtBytes
	c.Timed += d.Timed
	c.Waited += d.Waited
}

// A Reading is what one job has sent one way since the reading before.
type Reading struct {
	Job int // 0 for probes
	Way
	Counts
	Recent Rates
	// Shared says that frames have waited on a path of several links, any of which may be the cause.
	Shared bool
	// Last says that the way is where these frames arrived, so that all such readings count each frame once.
	Last bool

	Epoch int
	// Streams is how many frames have come for the first chunk of Epoch. In a single tree, as many come for each.
	Streams int
	// Carried is how many of these frames were of Epoch, and more than a header.
	Carried int64
}

// Rates are recent traffic.
type Rates struct {
	Throughput float64 // in bytes per second
	BackedUp   float64 // as a share of the time
}

// A Meter counts what crosses one member's connections. The zero Meter is ready for use.
type Meter struct {
	// Running, if set, reports whether a job may send more. Its Streams then outlast a pause, as while one rank is late.
	Running func(job int) bool

	mu       sync.Mutex
	gauges   map[gaugeKey]*gauge
	arrivals map[Way]*time.Duration // the latest, over all jobs
	read     time.Duration
}

type gaugeKey struct {
	job int
	way Way
}

type gauge struct {
	Reading
	arrival *time.Duration // shared with other jobs' gauges of the way
	first   frame.Position // of the epoch
	stretch Counts         // the latest frames that queued
	history []period       // about a second of it
}

type period struct {
	Counts
	length time.Duration
}

// Count notes a frame that has crossed some links, and waited that long to.
func (m *Meter) Count(now time.Duration, path route.Path, f *frame.Frame, bytes int, wait time.Duration) {
	m.count(now, path, f, Counts{Bytes: int64(bytes), Timed: int64(bytes), Waited: float64(bytes) * wait.Seconds()}, wait)
}

// CountSent notes a frame that is about to cross some links.
func (m *Meter) CountSent(now time.Duration, path route.Path, f *frame.Frame, bytes int) {
	m.count(now, path, f, Counts{Bytes: int64(bytes)}, 0)
}

func (m *Meter) count(now time.Duration, path route.Path, f *frame.Frame, one Counts, wait time.Duration) {
	if len(path) == 0 {
		return
	}
	one.Frames, one.RawBytes = 1, one.Bytes
	if f.Codec == frame.Zstd {
		one.RawBytes += int64(f.Size - len(f.Body))
	}
	chunk := (f.Kind == frame.Up || f.Kind == frame.Down) && f.Chunks > 0
	if chunk {
		one.Messages = 1 / float64(f.Chunks)
	}
	shared := wait > 0 && ratedLinks(path) > 1

	m.mu.Lock()
	defer m.mu.Unlock()
	for i, hop := range path {
		way := Way{hop.Link, hop.Down}
		g := m.gauge(gaugeKey{f.Job, way})
		g.Add(one)
		if wait > 0 { // frames wait side by side, so count only the time since the last
			g.queued(Counts{BackedUp: max(0, min(wait, now-*g.arrival)), BackedUpBytes: one.Bytes}, hop.Rate)
		}
		*g.arrival, g.Shared = now, g.Shared || shared || wait > 0 && hop.Rate == 0
		g.Last = one.Timed > 0 && i == len(path)-1
		if chunk {
			g.countInEpoch(f)
		}
	}
}

func ratedLinks(path route.Path) (n int) {
	for _, hop := range path {
		if hop.Rate > 0 {
			n++
		}
	}
	return n
}

func (g *gauge) countInEpoch(f *frame.Frame) {
	if f.Epoch > g.Epoch {
		g.Epoch, g.first, g.Streams, g.Carried = f.Epoch, f.Position, 0, 0
	}
	if f.Epoch < g.Epoch || f.Kind == frame.Down && f.Size == 0 {
		return
	}
	if f.Position == g.first {
		g.Streams++
	}
	if f.Size > 0 || f.From == frame.Everyone {
		g.Carried++
	}
}

// queued adds a frame that had to wait, on a link of some declared rate.
func (g *gauge) queued(one Counts, declared float64) {
	g.Add(one)
	if g.stretch.Add(one); g.stretch.BackedUpBytes >= spurtSize {
		if gbits(g.stretch.BackedUpBytes, g.stretch.BackedUp) >= slowBelow*declared {
			g.SpurtBytes += g.stretch.BackedUpBytes
		}
		g.stretch = Counts{}
	}
}

func (m *Meter) gauge(key gaugeKey) *gauge {
	g := m.gauges[key]
	if g == nil {
		if m.gauges == nil {
			m.gauges, m.arrivals = map[gaugeKey]*gauge{}, map[Way]*time.Duration{}
		}
		if m.arrivals[key.way] == nil {
			m.arrivals[key.way] = new(time.Duration)
		}
		g = &gauge{Reading: Reading{Job: key.job, Way: key.way}, arrival: m.arrivals[key.way]}
		m.gauges[key] = g
	}
	return g
}

// Read returns what has been counted since the last call.
func (m *Meter) Read(now time.Duration) []Reading {
	m.mu.Lock()
	defer m.mu.Unlock()
	var readings []Reading
	for key, g := range m.gauges {
		wasBusy := g.Recent.Throughput > 0
		if g.roll(now - m.read); wasBusy || g.Frames > 0 {
			readings = append(readings, g.Reading)
		}
		g.Counts, g.Carried, g.Shared = Counts{}, 0, false
		if g.Recent.Throughput == 0 && (m.Running == nil || !m.Running(key.job)) {
			delete(m.gauges, key)
		}
	}
	m.read = now
	return readings
}

// roll ends a period of the given length, and works out the rates.
func (g *gauge) roll(length time.Duration) {
	g.history = append(g.history, period{g.Counts, length})
	var sum period
	oldest := len(g.history)
	for oldest > 0 && sum.length < 5*Interval/2 {
		oldest--
		sum.Add(g.history[oldest].Counts)
		sum.length += g.history[oldest].length
	}
	g.history = g.history[oldest:]
	seconds := max(sum.length, Interval).Seconds()
	g.Recent = Rates{float64(sum.Bytes) / seconds, min(1, sum.BackedUp.Seconds()/seconds)}
}
