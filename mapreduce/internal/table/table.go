package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"math/rand/v2"

	"github.com/zeebo/xxh3"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/mapreduce/internal/spill"
)

// A Table is a hash table with linear probing, for one goroutine at a time.
type Table struct {
	slots        []slot
	seeds        [2]uint64 // random, so that no input can be made to collide
	op           agg.KeyedOp
	used         int
	long         []byte   // the keys that do not fit in a slot
	order, spare []uint64 // see sort
	store        *Store
	err          error

	added                int // keys since the table was last empty, repeats included
	spills               int // since it last grew
	checkUsed, checkLong int // makeRoom is due when used or len(long) reaches these

	documents *documents // nil unless they are counted

	pending     [64]slot // keys that are not yet in slots
	pendingLong []byte
	waiting     uint
	touched     uint64 // only keeps the compiler from dropping the loads of settle
}

// A slot holds a short key itself, so that finding one touches nothing else.
//
//	short key: bytes 0 to 7 in lo; bytes 8 to 14 in hi, below length+1 in its top byte
//	long key:  hashOf and a seeded hash, each in half of lo; longKey | offset<<16 | length in hi
//	empty:     hi is 0
type slot struct {
	lo, hi uint64
	value  int64
}

const (
	maxShort   = 15
	longKey    = 0xff << 56
	firstSlots = 256
	slotSize   = 24 + 12 // with its share of order and spare
)

// shortMasks keeps the bytes of a key of each length.
var shortMasks = func() (masks [maxShort + 1]struct{ lo, hi uint64 }) {
	for n := range masks {
		masks[n].lo = 1<<(8*min(n, 8)) - 1
		masks[n].hi = 1<<(8*max(n-8, 0)) - 1
	}
	return masks
}()

func newTable(store *Store) *Table {
	t := &Table{seeds: [2]uint64{rand.Uint64(), rand.Uint64()}, op: store.runs.Op &^ agg.KeyedDocuments, store: store}
	if t.op != store.runs.Op {
		t.documents = &documents{current: 1, open: spill.Runs{Op: t.op, Memory: store.runs.Memory}}
	}
	t.resize(firstSlots)
	return t
}

// Flush completes all Adds, as it must before the store is read, and returns the
// first error of any. After one, the table's content is of no use.
func (t *Table) Flush() error {
	t.settle()
	return t.err
}

// Add combines value with that of key. It may read key up to its capacity.
func (t *Table) Add(key []byte, value int64) {
	n := len(key)
	if n > maxShort {
		t.addLong(key, value)
		return
	}
	// Loading 16 bytes whatever the length avoids a branch that cannot be predicted.
	if cap(key) < 16 {
		var padded [16]byte
		key = padded[:copy(padded[:], key)]
	}
	lo := binary.LittleEndian.Uint64(key[:8]) & shortMasks[n].lo
	hi := binary.LittleEndian.Uint64(key[8:16])&shortMasks[n].hi | uint64(n+1)<<56
	t.pending[t.waiting] = slot{lo, hi, value}
	if t.waiting++; t.waiting == uint(len(t.pending)) {
		t.settle()
	}
}

func (t *Table) addLong(key []byte, value int64) {
	if len(key) > agg.MaxKeyLen {
		t.fail(fmt.Errorf("the key that starts %.40q has %d bytes, and the limit is %d", string(key), len(key), agg.MaxKeyLen))
		return
	}
	hashes := hashOf(key)<<32 | xxh3.HashSeed(key, t.seeds[0])>>32
	t.pending[t.waiting] = slot{hashes, placeOf(t.pendingLong, key), value}
	t.pendingLong = append(t.pendingLong, key...)
	if t.waiting++; t.waiting == uint(len(t.pending)) {
		t.settle()
	}
}

// settle moves the pending keys to their slots. Most of the time goes to cache misses,
// so it first loads all their homes in a loop without branches, where the misses overlap.
func (t *Table) settle() {
	pending := t.pending[:t.waiting]
	t.waiting, t.added = 0, t.added+len(pending)
	var touched uint64
	for i := range pending {
		home := t.home(&pending[i])
		touched += t.slots[home].lo + t.slots[min(home+2, len(t.slots)-1)].hi // a search often reaches the next line
	}
	if len(t.pendingLong) > 0 || t.documents != nil {
		touched += t.touchBeyondSlots(pending)
	}
	t.touched = touched

	for k := range pending {
		p := &pending[k]
		i := t.home(p)
		s := &t.slots[i]
		if p.hi >= longKey {
			i = t.findLong(i, p)
			s = &t.slots[i]
		} else {
			for (s.lo^p.lo)|(s.hi^p.hi) != 0 && s.hi != 0 {
				i = t.after(i)
				s = &t.slots[i]
			}
		}
		if t.documents != nil {
			t.documents.see(i)
		}
		switch sum := s.value + p.value; {
		case s.hi == 0:
			t.fill(s, p)
		case t.op == agg.KeyedSumInt64 && sum > s.value && p.value > 0:
			s.value = sum
		default:
			t.combine(s, p.value)
		}
	}
	t.pendingLong = t.pendingLong[:0]
}

// touchBeyondSlots loads the long keys and the tallies that the pending keys are likely to need.
func (t *Table) touchBeyondSlots(pending []slot) (touched uint64) {
	for k := range pending {
		i := t.home(&pending[k])
		if s := &t.slots[i]; s.hi >= longKey && s.lo == pending[k].lo {
			touched += uint64(s.keyIn(t.long)[0])
		}
		if t.documents != nil {
			touched += uint64(t.documents.tallies[i].last)
		}
	}
	return touched
}

// findLong returns the slot, from i on, that has the pending key p or is empty.
func (t *Table) findLong(i int, p *slot) int {
	for ; ; i = t.after(i) {
		s := &t.slots[i]
		if s.hi == 0 || s.lo == p.lo && s.hi >= longKey && bytes.Equal(s.keyIn(t.long), p.keyIn(t.pendingLong)) {
			return i
		}
	}
}

// home returns the slot where the search for a key starts.
func (t *Table) home(s *slot) int {
	a, b := bits.Mul64(s.lo^t.seeds[0], min(s.hi, longKey)^t.seeds[1])
	i, _ := bits.Mul64((a^b)*0x9e3779b97f4a7c15, uint64(len(t.slots)))
	return int(i)
}

func (t *Table) after(i int) int {
	if i++; i == len(t.slots) {
		return 0
	}
	return i
}

// placeOf returns the hi of a long key that is about to be appended to keys.
func placeOf(keys, key []byte) uint64 { return longKey | uint64(len(keys))<<16 | uint64(len(key)) }

func (s *slot) keyIn(keys []byte) []byte { return keys[s.hi&^longKey>>16:][:s.hi&0xffff] }

// key returns the key of s, in buf if it is short.
func (t *Table) key(s *slot, buf *[16]byte) []byte {
	if s.hi >= longKey {
		return s.keyIn(t.long)
	}
	binary.LittleEndian.PutUint64(buf[:], s.lo)
	binary.LittleEndian.PutUint64(buf[8:], s.hi)
	return buf[:s.hi>>56-1]
}

func (t *Table) combine(s *slot, value int64) {
	var err error
	if s.value, err = t.op.Combine(s.value, value); err != nil {
		t.fail(fmt.Errorf("key %q: %w", t.key(s, new([16]byte)), err))
	}
}

func (t *Table) fail(err error) {
	if t.err == nil {
		t.err = err
	}
}
