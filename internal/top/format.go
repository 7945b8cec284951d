package top

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// No figure has a space in it, so that awk can split a line.

// number has three significant digits, and no exponent.
func number(x float64) string {
	if x >= 100 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(threeDigits(x), 'f', -1, 64)
}

func threeDigits(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return rounded
}

// bits writes a rate as a topology file does.
func bits(perSecond float64) string {
	value, prefix := humanize.ComputeSI(threeDigits(math.Round(perSecond)))
	return number(value) + prefix + "bit"
}

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

func duration(seconds float64) string {
	if seconds < 100 {
		seconds = threeDigits(seconds)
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
