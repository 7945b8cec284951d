package corpus

import (
	"math/bits"
	"strconv"
	"strings"
)

// Parquet files and archives consist of groups that are read whole: row groups, members and solid blocks.
// Each has a place in its file, and belongs to the part in which that place falls.

// places spreads groups over a file of size bytes, by their weights.
func places(weights []int64, size int64) []int64 {
	bounded := func(weight int64) uint64 { return uint64(min(max(weight, 0), 1<<62/int64(len(weights)))) + 1 }
	var total, before uint64
	for _, weight := range weights {
		total += bounded(weight)
	}
	starts := make([]int64, len(weights))
	for i, weight := range weights {
		high, low := bits.Mul64(before, uint64(size))
		start, _ := bits.Div64(high, low, total)
		starts[i], before = int64(start), before+bounded(weight)
	}
	return starts
}

// cutsFor returns how many cuts each file of a list may have, since every worker is sent the list.
func cutsFor(files int) int64 { return int64(max(8192/files, 8)) }

// setCuts lets the file be divided at up to most of these places, which are in order.
func (f *File) setCuts(starts []int64, most int64) {
	var cuts []string
	var last int64
	for _, start := range starts {
		if start-last > f.Size/most {
			cuts, last = append(cuts, strconv.FormatInt(start, 10)), start
		}
	}
	f.Cuts, f.Divisible = strings.Join(cuts, " "), len(cuts) > 0
}

// cuts returns the places at which a part of the file may start or end, in order.
func (f File) cuts() []int64 {
	cuts := []int64{0}
	for text := range strings.FieldsSeq(f.Cuts) {
		if cut, err := strconv.ParseInt(text, 10, 64); err == nil && cut > cuts[len(cuts)-1] && cut < f.Size {
			cuts = append(cuts, cut)
		}
	}
	return append(cuts, f.Size)
}

// divideAtCuts is like divide for a file that has cuts. A split is larger than size only if it has none inside.
func divideAtCuts(whole Part, size int64) (splits []Split) {
	part, cuts := whole, whole.File.cuts()[1:]
	for i, cut := range cuts {
		if i+1 == len(cuts) || cuts[i+1]-part.Start > size {
			part.End = cut
			splits = append(splits, Split{Parts: []Part{part}, Sequential: cut-part.Start > 2*size})
			part.Start = cut
		}
	}
	return splits
}
