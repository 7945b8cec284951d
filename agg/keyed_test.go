package agg

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func keyedChunk(entries map[string]int64) []byte {
	var w KeyedWriter
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		if err := w.Add([]byte(key), entries[key]); err != nil {
			panic(err)
		}
	}
	return w.Bytes()
}

func keyedEntries(chunk []byte) (map[string]int64, error) {
	entries := map[string]int64{}
	var r KeyedReader
	for r.Reset(chunk); r.Next(); {
		key, value := r.Entry()
		entries[string(key)] = value
	}
	return entries, r.Err()
}

func TestKeyedMergeEqualsAMap(t *testing.T) {
	key := rapid.Map(rapid.StringMatching(`L?[ab\x00]{0,4}`), func(s string) string {
		return strings.Replace(s, "L", strings.Repeat("l", maxShared-2), 1)
	})
	combine := []func(a, b float64) float64{func(a, b float64) float64 { return a + b }, math.Min, math.Max}
	rapid.Check(t, func(t *rapid.T) {
		op := KeyedOp(rapid.IntRange(0, len(keyedNames)-1).Draw(t, "op"))
		scale, encode := 1.0, func(x float64) int64 { return int64(x) }
		if op >= KeyedSumFloat64 { // tenths do not add exactly, so their order shows
			scale, encode = 0.1, func(x float64) int64 { return int64(math.Float64bits(x)) }
		}
		var parts [][]byte
		totals, want := map[string]float64{}, map[string]int64{}
		for _, drawn := range rapid.SliceOfN(rapid.MapOf(key, rapid.Int32()), 2, 9).Draw(t, "parts") {
			part := map[string]int64{}
			for k, n := range drawn {
				x := float64(float64(n) * scale)
				part[k] = encode(x)
				if old, ok := totals[k]; ok {
					x = combine[op%3](old, x)
				}
				totals[k], want[k] = x, encode(x)
			}
			parts = append(parts, keyedChunk(part))
		}
		merger, _ := Builtin(op.String())
		got, err := merger.Merge([]byte("kept"), parts)
		if err != nil || !bytes.Equal(got, append([]byte("kept"), keyedChunk(want)...)) {
			t.Fatalf("got %q, %v; want %v", got, err, want)
		}
		if read, err := keyedEntries(got[len("kept"):]); err != nil || !maps.Equal(read, want) {
			t.Fatalf("read %v, %v; want %v", read, err, want)
		}
	})
}

func TestKeyedOverflow(t *testing.T) {
	for _, pair := range [][2]int64{{math.MaxInt64, 1}, {math.MinInt64, -1}, {math.MinInt64, math.MinInt64}} {
		_, err := KeyedSumInt64.Merge(nil, [][]byte{keyedChunk(map[string]int64{"big": pair[0]}), keyedChunk(map[string]int64{"big": pair[1]})})
		if !errors.Is(err, ErrOverflow) || !strings.Contains(err.Error(), `"big"`) {
			t.Errorf("%v: got %v", pair, err)
		}
	}
}

func TestKeyedWriterRefuses(t *testing.T) {
	for _, second := range []string{"b", "a", "", strings.Repeat("c", MaxKeyLen+1)} {
		var w KeyedWriter
		if w.Add([]byte("b"), 1) != nil || w.Add([]byte(second), 1) == nil {
			t.Errorf("took %.10q after \"b\"", second)
		}
	}
}

func FuzzKeyedMerge(f *testing.F) {
	sound := keyedChunk(map[string]int64{"": 3, "cat": 1, "cats": -2})
	for _, other := range []string{string(sound), "\x01\x00\x02", "\x00\x05ab", "\x00\x01a", "\x00\x01b\x02\x00\x01a\x02", "\x00\xff"} {
		f.Add(sound, []byte(other))
	}
	f.Fuzz(func(t *testing.T, a, b []byte) {
		want, errA := keyedEntries(a)
		more, errB := keyedEntries(b)
		merged, err := KeyedMaxInt64.Merge(nil, [][]byte{a, b})
		if (err != nil) != (errA != nil || errB != nil) {
			t.Fatalf("merging gave %v; reading gave %v and %v", err, errA, errB)
		}
		for key, value := range more {
			if old, ok := want[key]; !ok || value > old {
				want[key] = value
			}
		}
		if err == nil && !bytes.Equal(merged, keyedChunk(want)) {
			t.Fatalf("got %q, want %v", merged, want)
		}
	})
}

func TestKeyedOrderSortsAsValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := rapid.Int64().Draw(t, "a"), rapid.Int64().Draw(t, "b")
		if cmp.Compare(KeyedMinInt64.Order(a), KeyedMinInt64.Order(b)) != cmp.Compare(a, b) {
			t.Fatal("integers are out of order")
		}
		x, y := rapid.Float64().Draw(t, "x"), rapid.Float64().Draw(t, "y")
		order := func(f float64) uint64 { return (KeyedSumFloat64 | KeyedDocuments).Order(int64(math.Float64bits(f))) }
		if x != y && cmp.Compare(order(x), order(y)) != cmp.Compare(y, x) {
			t.Fatal("floats are out of order")
		}
	})
}

func TestKeyedFilterKeepsTheTopAndTheTotals(t *testing.T) {
	const op = KeyedSumInt64 | KeyedDocuments
	rapid.Check(t, func(t *rapid.T) {
		var parts [][]byte
		sums, documents, total := map[string]int64{}, map[string]int64{}, int64(0)
		for _, part := range rapid.SliceOfN(rapid.MapOf(rapid.StringMatching(`[ab]{0,3}`), rapid.Int64Range(-2, 3)), 1, 3).Draw(t, "parts") {
			var w KeyedWriter
			for _, key := range slices.Sorted(maps.Keys(part)) {
				_ = w.Add([]byte(key), part[key])
				w.AddDocuments(1)
				sums[key], documents[key], total = sums[key]+part[key], documents[key]+1, total+part[key]
			}
			parts = append(parts, w.Bytes())
		}
		f := KeyedFilter{op, rapid.IntRange(0, 6).Draw(t, "top"), rapid.Ptr(rapid.Int64Range(-3, 3), true).Draw(t, "least"), rapid.Int64Range(0, 2).Draw(t, "documents")}
		kept := slices.DeleteFunc(slices.Collect(maps.Keys(sums)), func(key string) bool {
			return f.AtLeast != nil && sums[key] < *f.AtLeast || documents[key] < f.MinDocuments
		})
		wantTotals := KeyedTotals{int64(len(sums)), total, int64(len(kept))}
		slices.SortFunc(kept, func(a, b string) int { return cmp.Or(cmp.Compare(sums[b], sums[a]), cmp.Compare(a, b)) })
		if f.Top > 0 {
			kept = kept[:min(len(kept), f.Top)]
		}
		var want KeyedWriter
		for _, key := range slices.Sorted(slices.Values(kept)) {
			_ = want.Add([]byte(key), sums[key])
			want.AddDocuments(documents[key])
		}

		merger, _ := Builtin(f.String())
		filtered, err := merger.Merge(nil, parts)
		totals, got, cutErr := CutKeyedTotals(filtered)
		if err != nil || cutErr != nil || totals != wantTotals || !bytes.Equal(got, want.Bytes()) {
			t.Fatalf("got %q and %+v, %v, %v; want %q and %+v", got, totals, err, cutErr, want.Bytes(), wantTotals)
		}
	})
}

func FuzzKeyedFilter(f *testing.F) {
	sound := keyedChunk(map[string]int64{"a": 3, "b": 1})
	for _, name := range []string{"top=1 documents=0", "top=0 documents=0 least=-2", "top=-1 documents=0", "top=1", "top=1 documents=0 x"} {
		f.Add("keyed-sum-int64 filter "+name, sound)
	}
	f.Fuzz(func(t *testing.T, name string, chunk []byte) {
		_, _, _ = CutKeyedTotals(chunk)
		filter, ok := parseKeyedFilter(name)
		if !ok {
			return
		}
		if filtered, err := filter.Merge(nil, [][]byte{chunk}); err == nil {
			totals, kept, err := CutKeyedTotals(filtered)
			if err != nil || totals.Passing > totals.Keys || len(kept) > len(chunk) {
				t.Errorf("%q became %q and %+v, %v", chunk, kept, totals, err)
			}
		}
	})
}
