package top

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tributary/tributary/internal/base/digits"
)

// No figure has a space in it, so that awk can split a line.

// bits writes a rate as a topology file does.
func bits(perSecond float64) string {
	value, prefix := humanize.ComputeSI(digits.Round(math.Round(perSecond), 3))
	return digits.Three(value) + prefix + "bit"
}

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

func duration(seconds float64) string {
	if seconds < 100 {
		seconds = digits.Round(seconds, 3)
	} else {
		seconds = math.Round(seconds)
	}
	return time.Duration(math.Round(seconds * 1e9)).String()
}

func bar(share float64) string {
	const cells = 12
	full := int(math.Round(min(share, 1) * cells))
	return strings.Repeat("█", full) + strings.Repeat("·", cells-full)
}
