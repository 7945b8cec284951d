package agg

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A KeyedFilter is a [Merger] for the last merge of a keyed chunk. It drops the entries that
// nobody wants, and puts before the rest the totals of all, which [CutKeyedTotals] reads.
type KeyedFilter struct {
	Op KeyedOp
	// Top, if not 0, is the most entries to keep: those that come first by [KeyedOp.Order], and then by key.
	Top          int
	AtLeast      *int64 // if set, entries with lower values are dropped
	MinDocuments int64  // entries with fewer are dropped
}

// KeyedTotals describe a chunk as it was before a [KeyedFilter].
type KeyedTotals struct {
	Keys    int64
	Value   int64 // all values combined; a sum of integers wraps around
	Passing int64 // keys that only Top may have dropped
}

const keyedTotalsSize = 24

const keyedFilterName = "%s filter top=%d documents=%d"

// String returns the name under which [Builtin] knows f.
func (f KeyedFilter) String() string {
	name := fmt.Sprintf(keyedFilterName, f.Op, f.Top, f.MinDocuments)
	if f.AtLeast != nil {
		name += fmt.Sprint(" least=", *f.AtLeast)
	}
	return name
}

func parseKeyedFilter(name string) (f KeyedFilter, ok bool) {
	if !strings.HasPrefix(name, "keyed-") || !strings.Contains(name, " ") {
		return f, false
	}
	var op string
	var least int64
	if _, err := fmt.Sscanf(name, keyedFilterName+" least=%d", &op, &f.Top, &f.MinDocuments, &least); err == nil {
		f.AtLeast = &least
	}
	f.Op, ok = builtins[op].(KeyedOp)
	return f, ok && f.Top >= 0 && f.String() == name
}

// Order maps a value to its place in a result: larger values have lower places, but for a minimum smaller ones.
func (op KeyedOp) Order(value int64) uint64 {
	if plain := op &^ KeyedDocuments; plain == KeyedMinInt64 || plain == KeyedMinFloat64 {
		return op.rising(value)
	}
	return ^op.rising(value)
}

// rising maps a value of op's type to a number that sorts as the value does.
func (op KeyedOp) rising(value int64) uint64 {
	if op&^KeyedDocuments >= KeyedSumFloat64 && value < 0 {
		value ^= math.MaxInt64 // a negative float's bits rise as it falls
	}
	return uint64(value) ^ 1<<63
}

// Add adds the totals of other keys under op.
func (t *KeyedTotals) Add(op KeyedOp, other KeyedTotals) {
	switch {
	case other.Keys == 0:
	case t.Keys == 0 || op&^KeyedDocuments == KeyedSumInt64:
		t.Value += other.Value
	default:
		t.Value, _ = op.Combine(t.Value, other.Value) // only a sum of integers can fail
	}
	t.Keys, t.Passing = t.Keys+other.Keys, t.Passing+other.Passing
}

// Merge implements [Merger], for a single part too.
func (f KeyedFilter) Merge(dst []byte, parts [][]byte) (_ []byte, err error) {
	var chunk []byte
	if len(parts) == 1 {
		chunk = parts[0]
	} else if chunk, err = f.Op.Merge(nil, parts); err != nil {
		return nil, err
	}
	totals, orders, err := f.tally(chunk)
	if err != nil {
		return nil, err
	}
	for _, n := range [...]int64{totals.Keys, totals.Value, totals.Passing} {
		dst = binary.LittleEndian.AppendUint64(dst, uint64(n))
	}

	// An entry stays if its order is below worst, or it is among the first so many at worst.
	worst, atWorst := uint64(math.MaxUint64), math.MaxInt
	if len(orders) > f.Top {
		slices.Sort(orders)
		worst = orders[f.Top-1]
		atWorst = f.Top - slices.Index(orders, worst)
	} else if totals.Passing == totals.Keys {
		return append(dst, chunk...), nil
	}
	var r KeyedReader
	var w KeyedWriter
	w.Reset(dst)
	for r.ResetFor(f.Op, chunk); r.Next(); {
		order := f.Op.Order(r.value)
		if order > worst || !f.passes(&r) {
			continue
		}
		if order == worst {
			if atWorst--; atWorst < 0 {
				continue
			}
		}
		if err := w.Add(r.key, r.value); err != nil {
			return nil, err
		}
		if f.Op&KeyedDocuments != 0 {
			w.AddDocuments(r.documents)
		}
	}
	return w.Bytes(), nil
}

// tally returns a chunk's totals and, if there is a Top, the order of each entry that passes.
func (f *KeyedFilter) tally(chunk []byte) (totals KeyedTotals, orders []uint64, _ error) {
	var r KeyedReader
	for r.ResetFor(f.Op, chunk); r.Next(); {
		totals.Add(f.Op, KeyedTotals{Keys: 1, Value: r.value})
		if !f.passes(&r) {
			continue
		}
		if totals.Passing++; f.Top > 0 {
			orders = append(orders, f.Op.Order(r.value))
		}
	}
	return totals, orders, r.err
}

func (f *KeyedFilter) passes(r *KeyedReader) bool {
	return r.documents >= f.MinDocuments && (f.AtLeast == nil || f.Op.rising(r.value) >= f.Op.rising(*f.AtLeast))
}

// CutKeyedTotals parts what a [KeyedFilter] wrote into the totals and the keyed chunk.
// It takes an empty chunk too, which no Merger has seen.
func CutKeyedTotals(filtered []byte) (totals KeyedTotals, chunk []byte, err error) {
	if len(filtered) == 0 {
		return totals, nil, nil
	}
	if len(filtered) < keyedTotalsSize {
		return totals, nil, fmt.Errorf("%w: its totals are cut short", errKeyedChunk)
	}
	field := func(i int) int64 { return int64(binary.LittleEndian.Uint64(filtered[8*i:])) }
	return KeyedTotals{field(0), field(1), field(2)}, filtered[keyedTotalsSize:], nil
}
