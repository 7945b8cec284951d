package table

import (
	"bytes"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/tributary/tributary/mapreduce/internal/spill"
)

// fill stores a new key in the empty slot s, and makes room for the next.
func (t *Table) fill(s *slot, with slot) {
	*s = with
	t.used++
	t.order = t.order[:0]
	if 2*t.used < len(t.slots) && with.hi < longKey {
		return
	}
	// As many slots as the table's share of memory allows, if later keys are like the earlier.
	share := t.store.share()
	most := int(min(share/(t.slotSize()+int64(len(t.long)/t.used)), 1<<32-1))
	switch {
	case 2*t.used >= len(t.slots) && most >= len(t.slots)*3/2:
		t.resize(min(2*len(t.slots), most))
	case 4*t.used >= 3*len(t.slots), len(t.long) > int(share/4) && t.size() > share:
		t.spill()
	}
}

func (t *Table) size() int64 { return int64(len(t.slots))*t.slotSize() + int64(len(t.long)) }

func (t *Table) slotSize() int64 {
	if t.documents != nil {
		return slotSize + tallySize
	}
	return slotSize
}

func (t *Table) resize(slots int) {
	old := t.slots
	t.slots = make([]slot, slots)
	var oldTallies []tally
	if t.documents != nil {
		oldTallies, t.documents.tallies = t.documents.tallies, make([]tally, slots)
	}
	for from, s := range old {
		if s.hi == 0 {
			continue
		}
		i := t.home(s.lo, min(s.hi, longKey))
		for t.slots[i].hi != 0 {
			i = t.after(i)
		}
		t.slots[i] = s
		if oldTallies != nil {
			t.documents.tallies[i] = oldTallies[from]
		}
	}
}

// spill moves the table's content to disk.
func (t *Table) spill() {
	switch {
	case t.err != nil:
	case t.documents != nil:
		t.fail(t.spillInDocument())
	default:
		t.fail(t.store.runs.Add(t.sorted()))
	}
	t.empty()
}

func (t *Table) empty() {
	if t.size() > t.store.share()*9/8 { // its share has shrunk, or its keys have grown
		t.slots, t.long, t.order = nil, nil, nil
		t.resize(firstSlots)
	}
	clear(t.slots)
	if t.documents != nil {
		clear(t.documents.tallies)
	}
	t.used, t.long, t.order = 0, t.long[:0], t.order[:0]
}

// hashOf places a key among the chunks of a message. All workers must agree on it.
func hashOf(key []byte) uint64 { return xxh3.Hash(key) >> 32 }

// sorted returns the entries in the order of their hashes. The source is valid until the next Add.
func (t *Table) sorted() *tableSource {
	if len(t.order) < t.used {
		t.sort()
	}
	return &tableSource{table: t, rest: t.order}
}

// sort fills order with hash<<32 | index for each used slot.
func (t *Table) sort() {
	var a, b [16]byte
	t.order = slices.Grow(t.order, t.used)
	for i := range t.slots {
		if s := &t.slots[i]; s.hi != 0 {
			t.order = append(t.order, hashOf(t.key(s, &a))<<32|uint64(i))
		}
	}
	slices.Sort(t.order)
	for rest := t.order; len(rest) > 0; {
		ties := 1
		for ties < len(rest) && rest[ties]>>32 == rest[0]>>32 {
			ties++
		}
		if ties > 1 {
			slices.SortFunc(rest[:ties], func(x, y uint64) int {
				return bytes.Compare(t.key(&t.slots[uint32(x)], &a), t.key(&t.slots[uint32(y)], &b))
			})
		}
		rest = rest[ties:]
	}
}

// A tableSource copies slots ahead in small groups, so that their cache misses overlap.
type tableSource struct {
	table *Table
	rest  []uint64
	ahead [32]slot
	read  uint
	key   [16]byte
	tally tally // of the last record
}

func (s *tableSource) Next(r *spill.Record) (bool, error) {
	if len(s.rest) == 0 {
		return false, nil
	}
	i := s.read % uint(len(s.ahead))
	if i == 0 {
		for j := range min(len(s.ahead), len(s.rest)) {
			s.ahead[j] = s.table.slots[uint32(s.rest[j])]
		}
	}
	*r = spill.Record{Order: s.rest[0] >> 32, Key: s.table.key(&s.ahead[i], &s.key), Value: s.ahead[i].value}
	if d := s.table.documents; d != nil {
		s.tally = d.tallies[uint32(s.rest[0])]
		r.Documents = s.tally.count
	}
	s.rest, s.read = s.rest[1:], s.read+1
	return true, nil
}
