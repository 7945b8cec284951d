// Package digits writes numbers for people to read.
package digits

import "strconv"

// Round returns x with n significant digits.
func Round(x float64, n int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', n, 64), 64)
	return rounded
}

// Three writes x with up to three significant digits, or as many as its whole part has, and no exponent.
func Three(x float64) string { return format(x, 3, 100) }

// Four is like Three, with one more.
func Four(x float64) string { return format(x, 4, 1000) }

func format(x float64, n int, wholeFrom float64) string {
	if x >= wholeFrom {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(Round(x, n), 'f', -1, 64)
}

// Rate writes one that is given in Gbit/s, with its unit.
func Rate(gbits float64) string {
	if gbits < 1 {
		return Three(gbits*1000) + " Mbit/s"
	}
	return Three(gbits) + " Gbit/s"
}
