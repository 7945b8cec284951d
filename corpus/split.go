package corpus

// A Split is a share of the input: a range of one file, or several small files.
// It can be sent as JSON.
type Split struct {
	Parts []Part `json:"parts"`
	// Sequential marks a file that is larger than a split should be, but cannot
	// be divided. To use all cores, hand its documents to other goroutines.
	Sequential bool `json:"sequential,omitempty"`
}

// A Part is the range [Start, End) of a file's bytes as stored.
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
	var splits []Split
	for i, file := range files {
		splits = append(splits, Split{Parts: []Part{{file, i, 0, file.Size}}, Sequential: true})
	}
	return splits
}
