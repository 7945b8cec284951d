package overview

import (
	"cmp"
	"math"
	"slices"

	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/runtime"
)

// A Kind says what the switch or host at the lower end of a link does.
type Kind string

// The kinds of switch, and then of host.
const (
	Aggregator Kind = "aggregator"
	Forwarder  Kind = "forwarder"
	Bare       Kind = "bare"  // it has no proxy, among switches that have
	DeadProxy  Kind = "dead"  // its proxy has died
	Plain      Kind = "plain" // it runs no program, and is not meant to

	IdleHost     Kind = "host"
	MergingHost  Kind = "merging-host"
	IdleSpare    Kind = "spare"
	MergingSpare Kind = "merging-spare"
)

// A Link is the one above a switch or a host. With several jobs, its copies and congestion are their sums.
type Link struct {
	Name        string   `json:"name"`
	Parent      string   `json:"parent"` // a switch; empty for the root
	Host        bool     `json:"host,omitempty"`
	Members     []string `json:"members,omitempty"` // on a host
	Kind        Kind     `json:"kind"`
	Workers     int      `json:"workers,omitempty"`
	DeadWorkers int      `json:"dead_workers,omitempty"`
	Unavailable string   `json:"unavailable,omitempty"` // why a switch could not be an aggregator

	Rate     float64 `json:"rate"`                // that congestion is reckoned by, in Gbit/s; 0 if it is left out
	Unrated  bool    `json:"unrated,omitempty"`   // nobody has declared Rate
	SlowRate float64 `json:"slow_rate,omitempty"` // as measured, while it is slow

	Copies         float64 `json:"copies,omitempty"` // in a round, as planned
	MeasuredCopies float64 `json:"measured_copies,omitempty"`

	Up   runtime.Traffic `json:"-"`
	Down runtime.Traffic `json:"-"`

	slack float64 // inFlightSlack while a job runs
}

// Counted copies of stripes stray from the plan by this share: because chunks are whole, and because some are in flight.
const roundingSlack, inFlightSlack = 0.01, 0.15

// Key tells a link from all others. No name has a control character.
func (l *Link) Key() string {
	if l.Host {
		return "host\t" + l.Name
	}
	return l.Name
}

// Others returns the members on a host, unless it has the name of its only one.
func (l *Link) Others() []string {
	if slices.Equal(l.Members, []string{l.Name}) {
		return nil
	}
	return l.Members
}

// Label names a switch, or a host together with the members on it.
func (l *Link) Label() string {
	switch {
	case !l.Host:
		return l.Name
	case len(l.Others()) == 0:
		return "host " + l.Name
	}
	return "host " + l.Name + " (" + listing.Phrase(l.Members) + ")"
}

// String returns such as "link s2" or "link of host w3".
func (l *Link) String() string {
	if l.Host {
		return "link of " + l.Label()
	}
	return "link " + l.Name
}

// Planned is the congestion by the plan, and 0 if the link has no rate.
func (l *Link) Planned() float64 { return over(l.Copies, l.Rate) }

// Measured is the congestion as counted.
func (l *Link) Measured() float64 { return over(l.MeasuredCopies, l.Rate) }

// Congestion is what ranks links: their copies over the rate that they really give.
func (l *Link) Congestion() float64 { return over(l.Carried(), cmp.Or(l.SlowRate, l.Rate)) }

// Carried returns the link's copies as counted, or as planned if the two are close.
// Otherwise links that are equal would keep changing places.
func (l *Link) Carried() float64 {
	if l.MeasuredCopies == 0 || math.Abs(l.MeasuredCopies-l.Copies) <= max(l.slack, roundingSlack)*l.Copies {
		return l.Copies
	}
	return l.MeasuredCopies
}

// Scale is the rate that shares are of: the declared one, or else the measured one, or else 0.
func (l *Link) Scale() float64 {
	if l.Unrated {
		return max(l.Up.MeasuredRate, l.Down.MeasuredRate)
	}
	return l.Rate
}

// Share returns a throughput as a share of the link's scale, or 0 if it has none.
func (l *Link) Share(bytesPerSecond float64) float64 { return over(bytesPerSecond*8/1e9, l.Scale()) }

// Throughput is that of the fuller direction.
func (l *Link) Throughput() float64 { return max(l.Up.Throughput, l.Down.Throughput) }

// AllThroughput is the same for anybody's traffic, or 0 if that is not known.
func (l *Link) AllThroughput() float64 { return max(l.Up.AllThroughput, l.Down.AllThroughput) }

// BackedUp is the share of the time in which our frames queued, in the worse direction.
func (l *Link) BackedUp() float64 { return max(l.Up.BackedUp, l.Down.BackedUp) }

// QueueSeconds is how long light probes wait, in the worse direction.
func (l *Link) QueueSeconds() float64 { return max(l.Up.QueueSeconds, l.Down.QueueSeconds) }

// MeasuredRate returns the lower of the two directions' and its age in seconds, or 0 if neither has been measured.
func (l *Link) MeasuredRate() (gbits, age float64) {
	t := l.Up
	if t.MeasuredRate == 0 || l.Down.MeasuredRate > 0 && l.Down.MeasuredRate < t.MeasuredRate {
		t = l.Down
	}
	return t.MeasuredRate, t.MeasuredAgeSeconds
}

// Crowded returns "up", "down" or "both ways" if other people's traffic fills the link, and otherwise "".
func (l *Link) Crowded() string {
	switch {
	case l.Up.Crowded && l.Down.Crowded:
		return "both ways"
	case l.Up.Crowded:
		return "up"
	case l.Down.Crowded:
		return "down"
	}
	return ""
}

// Troubled reports whether the link is slow or crowded.
func (l *Link) Troubled() bool { return l.SlowRate > 0 || l.Crowded() != "" }

// AsBusyAs reports whether two links that carry something have the same congestion.
func (l *Link) AsBusyAs(other *Link) bool { return other != nil && compareLoad(l, other) == 0 }

// compareLoad puts the more congested first. Links without a rate come after those, by their copies.
func compareLoad(a, b *Link) int {
	x, y := a.Congestion(), b.Congestion()
	if x == 0 && y == 0 {
		x, y = a.Carried(), b.Carried()
	}
	if math.Abs(x-y) <= 1e-9*max(x, y) {
		return 0
	}
	return cmp.Compare(y, x)
}

func over(amount, rate float64) float64 {
	if rate == 0 {
		return 0
	}
	return amount / rate
}
