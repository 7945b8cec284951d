package table

import (
	"errors"
	"maps"
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tributary/tributary/agg"
)

func read(t interface{ Fatalf(string, ...any) }, m *Message, i int) map[string]int64 {
	chunk, err := m.Chunk(nil, i)
	entries := map[string]int64{}
	var r agg.KeyedReader
	for r.Reset(chunk); r.Next(); {
		key, value := r.Entry()
		entries[string(key)] = value
	}
	if err := errors.Join(err, r.Err()); err != nil {
		t.Fatalf("chunk %d: %v", i, err)
	}
	return entries
}

func flush(t interface{ Fatal(...any) }, table *Table) {
	if err := table.Flush(); err != nil {
		t.Fatal(err)
	}
}

func TestChunksEqualAMap(t *testing.T) {
	mostKeys := 1500
	if testing.Short() {
		mostKeys = 100
	}
	rapid.Check(t, func(t *rapid.T) {
		op := agg.KeyedOp(rapid.IntRange(0, 2).Draw(t, "op"))
		store := NewStore(op, rapid.Int64Range(1, 100_000).Draw(t, "limit"))
		defer store.Close()
		stems := rapid.SliceOfN(rapid.StringMatching(`[a\x00\xff]{0,20}`), 1, 5).Draw(t, "stems")
		want := map[string]int64{}
		for range rapid.IntRange(1, 3).Draw(t, "tables") { // and so reading is followed by more adding
			table := store.NewTable()
			for i := range rapid.IntRange(0, mostKeys).Draw(t, "keys") {
				key, value := stems[i%len(stems)]+strings.TrimLeft(strconv.Itoa(i*i%701), "0"), int64(i%7-3)
				table.Add([]byte(key + strings.Repeat("junk", i%2*4))[:len(key):len(key)+i%2*16], value)
				if old, ok := want[key]; ok {
					value, _ = op.Combine(old, value)
				}
				want[key] = value
			}
			flush(t, table)
			checkMessage(t, store, want)
		}
	})
}

func checkMessage(t *rapid.T, store *Store, want map[string]int64) {
	chunks := make([]map[string]int64, rapid.IntRange(1, 9).Draw(t, "chunks"))
	m, got, total := store.Message(len(chunks)), map[string]int64{}, 0
	for i := range chunks {
		chunks[i] = read(t, m, i)
		maps.Copy(got, chunks[i])
		total += len(chunks[i])
	}
	if total != len(want) || !maps.Equal(got, want) {
		t.Fatalf("got %d entries %v, want %v", total, got, want)
	}
	for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(chunks)-1), 0, 3).Draw(t, "again") {
		if !maps.Equal(read(t, m, i), chunks[i]) {
			t.Fatalf("chunk %d differs when asked for again", i)
		}
	}
}

// Among this many keys, some have the same hash.
func TestManyKeysStayWithinTheLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("needs many keys")
	}
	const keys, limit = 200_000, 2 << 20
	for _, stem := range []string{"", strings.Repeat("long", 10)} {
		store := NewStore(agg.KeyedSumInt64, limit*3/2)
		table := store.NewTable()
		for i := range keys + keys/2 {
			if table.Add(strconv.AppendInt([]byte(stem), int64(i%keys), 10), 1); table.size() > limit*9/8 {
				t.Fatalf("holds %d bytes", table.size())
			}
		}
		flush(t, table)
		if runs := len(store.runs.Sources()); runs == 0 || runs > 20 {
			t.Errorf("%d runs", runs)
		}
		if got := read(t, store.Message(1), 0); len(got) != keys || got[stem+"7"] != 2 {
			t.Errorf("%d keys, and 7 has %d", len(got), got[stem+"7"])
		}
		sketch, err := store.Sketch()
		estimate := sketch.Union(sketch).Bytes()
		if ratio := float64(estimate) / (keys * (float64(len(stem)) + 8.5)); err != nil || ratio < 0.8 || ratio > 1.2 {
			t.Errorf("estimated %d bytes, %v", estimate, err)
		}
		store.Close()
	}
}

func TestErrors(t *testing.T) {
	store := NewStore(agg.KeyedSumInt64, 1<<20)
	a, b := store.NewTable(), store.NewTable()
	a.Add([]byte("big"), math.MaxInt64)
	b.Add([]byte("big"), 1)
	flush(t, a)
	flush(t, b)
	if _, err := store.Message(1).Chunk(nil, 0); !errors.Is(err, agg.ErrOverflow) {
		t.Errorf("overflow across tables: %v", err)
	}
	if a.Add([]byte("big"), 1); !errors.Is(a.Flush(), agg.ErrOverflow) {
		t.Errorf("overflow in a table: %v", a.Flush())
	}
	if b.Add(make([]byte, agg.MaxKeyLen+1), 1); b.Flush() == nil {
		t.Error("took a key that is too long")
	}
}

func TestAddDoesNotAllocate(t *testing.T) {
	table := NewStore(agg.KeyedSumInt64, 1<<20).NewTable()
	key := []byte("a key that is too long for a slot")
	if n := testing.AllocsPerRun(10, func() { table.Add(key, 1); table.Add(key[:3], 1); table.Add(key[:3:3], 1) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
