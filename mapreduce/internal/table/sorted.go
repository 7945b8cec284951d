package table

import (
	"bytes"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/tributary/tributary/mapreduce/internal/spill"
)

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
	if cap(t.spare) <= t.used {
		t.order, t.spare = makeLarge[uint64](t.used+1), makeLarge[uint64](t.used+1)
	}
	used, n := t.spare[:t.used+1], 0
	for i := range t.slots { // without a branch, which would be guessed wrong half the time
		used[n] = uint64(i)
		n += int(min(t.slots[i].hi>>56, 1))
	}
	used = used[:n]
	for k, i := range used {
		s := &t.slots[i]
		hash := s.lo >> 32
		if s.hi < longKey {
			hash = hashOf(t.key(s, &a))
		}
		used[k] = hash<<32 | i
	}
	t.order = t.order[:n]
	sortByUpperHalf(t.order, used)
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

// sortByUpperHalf is a radix sort of from into to. It overwrites from.
func sortByUpperHalf(to, from []uint64) {
	const width = 11
	var starts [3][1 << width]uint32
	for _, x := range from {
		starts[0][x>>32%(1<<width)]++
		starts[1][x>>(32+width)%(1<<width)]++
		starts[2][x>>(32+2*width)]++
	}
	for pass := range starts {
		next := &starts[pass]
		var sum uint32
		for d, n := range next {
			next[d], sum = sum, sum+n
		}
		shift := uint(32+width*pass) & 63
		for _, x := range from {
			d := x >> shift % (1 << width)
			to[next[d]] = x
			next[d]++
		}
		to, from = from, to
	}
}

// A tableSource copies slots ahead in small groups, so that their cache misses overlap.
type tableSource struct {
	table   *Table
	rest    []uint64
	ahead   [32]slot
	tallies [32]tally
	touched byte // only keeps the compiler from dropping the loads of long keys
	read    uint
	key     [16]byte
	tally   tally // of the last record
}

func (s *tableSource) Next(r *spill.Record) (bool, error) {
	if len(s.rest) == 0 {
		return false, nil
	}
	i := s.read % uint(len(s.ahead))
	if i == 0 {
		s.loadAhead()
	}
	s.tally = s.tallies[i]
	r.Order, r.Key, r.Value, r.Documents = s.rest[0]>>32, s.table.key(&s.ahead[i], &s.key), s.ahead[i].value, s.tally.count
	s.rest, s.read = s.rest[1:], s.read+1
	return true, nil
}

func (s *tableSource) loadAhead() {
	t, group := s.table, s.rest[:min(len(s.ahead), len(s.rest))]
	for j, x := range group {
		s.ahead[j] = t.slots[uint32(x)]
	}
	if t.documents != nil {
		for j, x := range group {
			s.tallies[j] = t.documents.tallies[uint32(x)]
		}
	}
	for j := range group {
		if s.ahead[j].hi >= longKey {
			s.touched += s.ahead[j].keyIn(t.long)[0]
		}
	}
}
