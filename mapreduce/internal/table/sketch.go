package table

import (
	"slices"

	"github.com/tributary/tributary/mapreduce/internal/spill"
)

// sketchLen gives estimates with a standard error of about 6%.
const sketchLen = 256

// A Sketch describes a set of keys by those with the least hashes: hash<<16 | length
// for each, in rising order. The denser they lie, the larger the set.
type Sketch []uint64

// Sketch describes the store's keys.
func (s *Store) Sketch() (Sketch, error) {
	var sketch Sketch
	var r spill.Record
	for source := spill.Merge(s.runs.Op, s.sources()); len(sketch) < sketchLen; {
		if ok, err := source.Next(&r); !ok {
			return sketch, err
		}
		sketch = append(sketch, r.Order<<16|uint64(len(r.Key)))
	}
	return sketch, nil
}

// Union returns the sketch of both sets together.
func (s Sketch) Union(other Sketch) Sketch {
	both := slices.Concat(s, other)
	slices.Sort(both)
	both = slices.Compact(both)
	return both[:min(len(both), sketchLen)]
}

// Bytes estimates the size of the set as keyed chunks.
func (s Sketch) Bytes() int64 {
	const perEntry = 3 // two lengths and a small value
	var size int64
	for _, key := range s {
		size += int64(key&0xffff) + perEntry
	}
	if len(s) < sketchLen {
		return size
	}
	return size << 32 / int64(s[len(s)-1]>>16+1)
}
