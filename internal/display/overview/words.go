package overview

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tributary/tributary/internal/base/digits"
)

// No figure has a space in it, so that awk can split a line.

// Bits writes a rate as a topology file does.
func Bits(perSecond float64) string {
	value, prefix := humanize.ComputeSI(digits.Round(math.Round(perSecond), 3))
	return digits.Three(value) + prefix + "bit"
}

// Percent writes a share.
func Percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

// Duration writes seconds with about three digits.
func Duration(seconds float64) string {
	if seconds < 100 {
		seconds = digits.Round(seconds, 3)
	} else {
		seconds = math.Round(seconds)
	}
	return time.Duration(math.Round(seconds * 1e9)).String()
}

// Age writes seconds in the largest whole unit.
func Age(seconds float64) string {
	switch s := int(seconds); {
	case s < 120:
		return fmt.Sprint(s, "s")
	case s < 2*3600:
		return fmt.Sprint(s/60, "m")
	case s < 48*3600:
		return fmt.Sprint(s/3600, "h")
	default:
		return fmt.Sprint(s/(24*3600), "d")
	}
}

// Unknown stands for a figure that needs a rate which nobody has given.
const Unknown = "?"

// Use writes the share of the link's rate that our traffic takes in the fuller direction.
func (l *Link) Use() string {
	if l.Scale() > 0 {
		return Percent(l.Share(l.Throughput()))
	}
	return Unknown
}

// Queue writes how long light probes wait going up and down, such as "12/0ms", or is empty if they do not.
func (l *Link) Queue() string {
	if l.QueueSeconds() == 0 {
		return ""
	}
	milliseconds := func(seconds float64) string { return digits.Three(digits.Round(seconds*1e3, 2)) }
	return milliseconds(l.Up.QueueSeconds) + "/" + milliseconds(l.Down.QueueSeconds) + "ms"
}

// Gave writes the measured rate and its age, such as "94Mbit@3m", or is empty if there is none.
func (l *Link) Gave() string {
	gbits, age := l.MeasuredRate()
	if gbits == 0 {
		return ""
	}
	return Bits(gbits*1e9) + "@" + Age(age)
}

// Trouble says how the link is slow or crowded, or is empty.
func (l *Link) Trouble() string {
	var words []string
	if l.SlowRate > 0 {
		words = append(words, "slow: "+Bits(l.SlowRate*1e9))
	}
	if way := l.Crowded(); way != "" {
		words = append(words, "crowded "+way)
	}
	return strings.Join(words, ", ")
}

// Load says what the link carries in a round, such as "congestion 10" or "1.75 copies".
func (l *Link) Load() string {
	if l.Rate == 0 {
		return digits.Three(l.Carried()) + " copies a round"
	}
	return "congestion " + digits.Three(l.Congestion())
}
