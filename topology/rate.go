package topology

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// minRate is 1 bit/s. Much less, and a congestion could overflow.
const minRate = 1e-9

// exponents holds each unit's power of ten, relative to Gbit/s.
var exponents = map[string]int{
	"bit": -9, "bps": -9, "b": -9,
	"k": -6, "kbit": -6, "kbps": -6, "kb": -6,
	"m": -3, "mbit": -3, "mbps": -3, "mb": -3,
	"g": 0, "gbit": 0, "gbps": 0, "gb": 0, "gbe": 0, "": 0,
	"t": 3, "tbit": 3, "tbps": 3, "tb": 3,
}

// ParseRate returns in Gbit/s a rate such as "40Gbit", "500 Mbit/s", "10Gb/s" or
// "25Gbps". A bare number is Gbit/s. Units are decimal, and count bits.
func ParseRate(s string) (float64, error) {
	text := strings.TrimSuffix(strings.TrimSuffix(strings.TrimSpace(s), "/sec"), "/s")
	number := strings.TrimRightFunc(text, unicode.IsLetter)
	unit := text[len(number):]
	exponent, known := exponents[strings.Replace(strings.ToLower(unit), "bits", "bit", 1)]
	rate, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if known && err == nil && (strings.HasSuffix(unit, "Bps") || strings.HasSuffix(unit, "B")) {
		return 0, fmt.Errorf("rate %.40q is not in bits, since B stands for bytes; give a rate such as 10Gbit or 500Mbit", s)
	}
	if !known || err != nil {
		return 0, fmt.Errorf("rate %.40q is not a number of Gbit/s, or a rate such as 10Gbit or 500Mbit", s)
	}
	if exponent < 0 {
		rate /= math.Pow10(-exponent) // 0.001 is not exact in binary; 1000 is
	} else {
		rate *= math.Pow10(exponent)
	}
	if err := checkRate(rate); err != nil {
		return 0, err
	}
	return rate, nil
}

func checkRate(rate float64) error {
	switch {
	case !(rate > 0) || math.IsInf(rate, 0):
		return fmt.Errorf("rate is %v; it must be positive and finite", rate)
	case rate < minRate:
		return fmt.Errorf("rate is %v Gbit/s; it must be at least 1 bit/s", rate)
	}
	return nil
}
