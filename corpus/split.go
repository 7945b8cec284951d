package corpus

const (
	splitsPerWorker = 16        // so that one can take over a little from another
	smallSplit      = 256 << 10 // about one bzip2 block
	largeSplit      = 32 << 20
	maxSplits       = 1 << 16
	maxParts        = 256
)

// A Split is a share of the input: a range of one file, or several small files.
// It can be sent as JSON.
type Split struct {
	Parts []Part `json:"parts"`
	// Sequential marks a file, or a row group or member of one, that is larger than a split should be, but cannot
	// be divided. To use all cores, hand its documents to other goroutines.
	Sequential bool `json:"sequential,omitempty"`
}

// A Part is the range [Start, End) of a file's bytes as stored. In Parquet,
// zip and 7z it stands for the row groups or members that make up that share.
type Part struct {
	File  File  `json:"file"`
	Index int   `json:"index"` // of File in the list given to Splits
	Start int64 `json:"start"`
	End   int64 `json:"end"`
}

// Size returns the split's bytes of input, as stored.
func (s Split) Size() int64 {
	var size int64
	for _, part := range s.Parts {
		size += part.End - part.Start
	}
	return size
}

// Splits divides files among a number of workers, usually into several splits
// for each. The result is in the order of the input and depends only on the arguments.
//
// Deal each worker a run of neighbouring splits. A split of a bzip2 file ends
// in a block of the next, and a Reader that goes on to that one decodes it only once.
func Splits(files []File, workers int, options Options) []Split {
	size := splitSize(files, workers, options.SplitSize)
	var splits []Split
	room := int64(-1) // for more small files in the last split
	for i, file := range files {
		whole := Part{File: file, Index: i, End: file.Size}
		switch {
		case file.Size > size:
			splits, room = append(splits, divide(whole, size, options)...), -1
		case file.Size <= room && len(splits[len(splits)-1].Parts) < maxParts:
			last := &splits[len(splits)-1]
			last.Parts, room = append(last.Parts, whole), room-file.Size
		default:
			splits, room = append(splits, Split{Parts: []Part{whole}}), size-file.Size
		}
	}
	return splits
}

// splitSize aims at the same number of splits for every worker.
func splitSize(files []File, workers int, asked int64) int64 {
	var total int64
	for _, file := range files {
		total += file.Size
	}
	if asked > 0 {
		return max(asked, ceilDiv(total, maxSplits))
	}
	share := ceilDiv(total, int64(max(workers, 1)))
	each := max(min(share/smallSplit, splitsPerWorker), ceilDiv(share, largeSplit), 1)
	return max(ceilDiv(share, each), smallSplit, ceilDiv(total, maxSplits))
}

// divide cuts a whole file into equal splits of at most size bytes, if it can be cut.
func divide(whole Part, size int64, options Options) []Split {
	if !whole.File.Divisible || options.WholeFiles && whole.File.Format == PlainText {
		return []Split{{Parts: []Part{whole}, Sequential: true}}
	}
	if whole.File.Cuts != "" {
		return divideAtCuts(whole, size)
	}
	splits := make([]Split, ceilDiv(whole.End, size))
	part := whole
	for i := range splits {
		part.End = part.Start + ceilDiv(whole.End-part.Start, int64(len(splits)-i))
		splits[i].Parts = []Part{part}
		part.Start = part.End
	}
	return splits
}

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }
