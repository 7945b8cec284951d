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
	slots []slot
	seeds [2]uint64 // random, so that no input can be made to collide
	op    agg.KeyedOp
	used  int
	long  []byte   // the keys that do not fit in a slot
	order []uint64 // see sorted
	store *Store
	err   error

	documents *documents // nil unless they are counted

	pending [64]slot // short keys that are not yet in slots
	waiting uint
	touched uint64 // only keeps the compiler from dropping the loads of settle
}

// A slot holds a short key itself, so that finding one touches nothing else.
//
//	short key: bytes 0 to 7 in lo; bytes 8 to 14 in hi, below length+1 in its top byte
//	long key:  its hash in lo; longKey | offset<<16 | length in hi
//	empty:     hi is 0
type slot struct {
	lo, hi uint64
	value  int64
}

const (
	maxShort   = 15
	longKey    = 0xff << 56
	firstSlots = 256
	slotSize   = 24 + 6 // with its share of order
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
		t.documents = &documents{current: 1, open: spill.Runs{Op: t.op}}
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

// settle moves the pending keys to their slots. Most of the time goes to cache misses,
// so it first loads all their homes in a loop without branches, where the misses overlap.
func (t *Table) settle() {
	pending := t.pending[:t.waiting]
	t.waiting = 0
	var touched uint64
	for i := range pending {
		touched += t.slots[t.home(pending[i].lo, pending[i].hi)].hi
	}
	t.touched = touched

	for _, p := range pending {
		i := t.home(p.lo, p.hi)
		s := &t.slots[i]
		for (s.lo^p.lo)|(s.hi^p.hi) != 0 && s.hi != 0 {
			i = t.after(i)
			s = &t.slots[i]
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
}

func (t *Table) addLong(key []byte, value int64) {
	if len(key) > agg.MaxKeyLen {
		t.fail(fmt.Errorf("the key that starts %.40q has %d bytes, and the limit is %d", string(key), len(key), agg.MaxKeyLen))
		return
	}
	hash := xxh3.HashSeed(key, t.seeds[0])
	i := t.home(hash, longKey)
	for ; ; i = t.after(i) {
		s := &t.slots[i]
		if s.lo == hash && s.hi >= longKey && bytes.Equal(t.longKey(s), key) || s.hi == 0 {
			break
		}
	}
	if t.documents != nil {
		t.documents.see(i)
	}
	if s := &t.slots[i]; s.hi != 0 {
		t.combine(s, value)
	} else {
		place := uint64(len(t.long))<<16 | uint64(len(key))
		t.long = append(t.long, key...)
		t.fill(s, slot{hash, longKey | place, value})
	}
}

// home returns the slot where the search for a key starts.
func (t *Table) home(lo, hi uint64) int {
	a, b := bits.Mul64(lo^t.seeds[0], hi^t.seeds[1])
	i, _ := bits.Mul64((a^b)*0x9e3779b97f4a7c15, uint64(len(t.slots)))
	return int(i)
}

func (t *Table) after(i int) int {
	if i++; i == len(t.slots) {
		return 0
	}
	return i
}

func (t *Table) longKey(s *slot) []byte { return t.long[s.hi&^longKey>>16:][:s.hi&0xffff] }

// key returns the key of s, in buf if it is short.
func (t *Table) key(s *slot, buf *[16]byte) []byte {
	if s.hi >= longKey {
		return t.longKey(s)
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
