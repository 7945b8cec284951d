package spill

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
)

// A Batch holds records in memory. Its zero value is empty.
type Batch struct {
	entries []entry
	keys    []byte
}

// An entry has no pointers, which spares the garbage collector.
type entry struct {
	order  uint64
	prefix uint64 // the key's first bytes, so that few comparisons touch the key itself
	value  int64
	place  uint64 // in keys: offset<<16 | length; with counted set, the number of documents follows the key
}

const (
	entrySize = 32
	counted   = 1 << 15
)

// Add copies r into the batch.
func (b *Batch) Add(r Record) {
	var prefix [8]byte
	copy(prefix[:], r.Key)
	place := uint64(len(b.keys))<<16 | uint64(len(r.Key))
	b.keys = append(b.keys, r.Key...)
	if r.Documents != 0 {
		b.keys, place = binary.AppendVarint(b.keys, r.Documents), place|counted
	}
	b.entries = append(b.entries, entry{r.Order, binary.BigEndian.Uint64(prefix[:]), r.Value, place})
}

// Size returns the bytes that the records take.
func (b *Batch) Size() int64 { return int64(len(b.entries))*entrySize + int64(len(b.keys)) }

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() { b.entries, b.keys = b.entries[:0], b.keys[:0] }

// Sorted returns the records in order. The source is valid until the batch changes.
func (b *Batch) Sorted() Source {
	slices.SortFunc(b.entries, func(x, y entry) int {
		switch {
		case x.order != y.order:
			return cmp.Compare(x.order, y.order)
		case x.prefix != y.prefix:
			return cmp.Compare(x.prefix, y.prefix)
		}
		return bytes.Compare(b.key(x), b.key(y))
	})
	return &batchSource{*b}
}

// truncate keeps the first n records, and returns the Order of the last.
func (b *Batch) truncate(n int) uint64 {
	var kept Batch
	var r Record
	for source := b.Sorted(); len(kept.entries) < n; kept.Add(r) {
		_, _ = source.Next(&r) // a batch has no errors
	}
	*b = kept
	return r.Order
}

func (b *Batch) key(e entry) []byte { return b.keys[e.place>>16:][:e.place&(counted-1)] }

type batchSource struct{ rest Batch }

func (s *batchSource) Next(r *Record) (bool, error) {
	if len(s.rest.entries) == 0 {
		return false, nil
	}
	e := s.rest.entries[0]
	s.rest.entries = s.rest.entries[1:]
	*r = Record{e.order, s.rest.key(e), e.value, 0}
	if e.place&counted != 0 {
		r.Documents, _ = binary.Varint(r.Key[len(r.Key):cap(r.Key)])
	}
	return true, nil
}
