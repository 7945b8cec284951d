package spill

import (
	"slices"

	"github.com/tributary/tributary/agg"
)

// A Batch holds records in memory. Its zero value is empty.
type Batch struct {
	items  []item // each digit is the record's Order, except during a sort
	spare  []item
	packed []byte
}

// Add copies r into the batch.
func (b *Batch) Add(r *Record) {
	// Doubling leaves less garbage than append's small steps.
	if len(b.items) == cap(b.items) {
		b.items = slices.Grow(b.items, len(b.items))
	}
	if cap(b.packed)-len(b.packed) < maxPacked {
		b.packed = slices.Grow(b.packed, len(b.packed)+2*maxPacked)
	}
	b.items = append(b.items, item{r.Order, len(b.packed)})
	b.packed = pack(b.packed, r)
}

// Size returns the bytes that the records take while they are sorted.
func (b *Batch) Size() int64 { return int64(len(b.items))*2*itemSize + int64(len(b.packed)) }

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() { b.items, b.packed = b.items[:0], b.packed[:0] }

// Sorted returns the records in order. The source is valid until the batch changes.
func (b *Batch) Sorted() Source {
	b.spare = slices.Grow(b.spare, len(b.items))
	sortByDigit(b.items, b.spare)
	for rest := b.items; len(rest) > 0; {
		equal, order := rest[:ties(rest)], rest[0].digit
		if len(equal) > 1 {
			sortByKey(equal, b.spare, b.packed, 0)
			for i := range equal {
				equal[i].digit = order
			}
		}
		rest = rest[len(equal):]
	}
	return &batchSource{items: b.items, packed: b.packed}
}

type batchSource struct {
	items   []item
	packed  []byte
	next    int
	touched byte // only keeps the compiler from dropping the loads ahead
}

func (s *batchSource) Next(r *Record) (bool, error) {
	const ahead = 32 // records are loaded in groups, so that their cache misses overlap
	if s.next == len(s.items) {
		return false, nil
	}
	if s.next%ahead == 0 {
		for _, it := range s.items[s.next:min(s.next+ahead, len(s.items))] {
			s.touched += s.packed[it.at]
		}
	}
	it := s.items[s.next]
	s.next++
	r.Order = it.digit
	unpack(s.packed, it.at, r)
	return true, nil
}

// combined returns the records by key alone, and those of one key as one.
func (b *Batch) combined(op agg.KeyedOp) Source {
	b.spare = slices.Grow(b.spare, len(b.items))
	sortByKey(b.items, b.spare, b.packed, 0)
	return &combinedSource{op, b.items, b.packed}
}

type combinedSource struct {
	op     agg.KeyedOp
	rest   []item
	packed []byte
}

func (s *combinedSource) Next(r *Record) (bool, error) {
	if len(s.rest) == 0 {
		return false, nil
	}
	r.Order = 0
	unpack(s.packed, s.rest[0].at, r)
	for s.rest = s.rest[1:]; len(s.rest) > 0 && s.rest[0].digit == repeated; s.rest = s.rest[1:] {
		var other Record
		unpack(s.packed, s.rest[0].at, &other)
		if err := r.combine(s.op, &other); err != nil {
			return false, err
		}
	}
	return true, nil
}
