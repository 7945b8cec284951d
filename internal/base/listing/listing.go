// Package listing puts names in the order and at the length that people read best.
package listing

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize/english"
)

// Abridge keeps the first five names, and then says how many more there are.
func Abridge(names []string) []string {
	const most = 5
	if len(names) <= most {
		return names
	}
	return append(names[:most:most], fmt.Sprintf("%d more", len(names)-most))
}

// Join returns such as "a, b and c".
func Join(names []string) string { return english.WordSeries(names, "and") }

// Phrase abridges names and joins them.
func Phrase(names []string) string { return Join(Abridge(names)) }

// Compare puts w9 before w10.
func Compare(a, b string) int {
	const digits = "0123456789"
	return cmp.Or(
		strings.Compare(strings.TrimRight(a, digits), strings.TrimRight(b, digits)),
		cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}
