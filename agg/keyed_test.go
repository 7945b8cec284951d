package agg

import (
	"bytes"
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
