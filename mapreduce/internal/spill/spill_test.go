package spill

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tributary/tributary/agg"
)

func TestSorterEqualsSorting(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	rapid.Check(t, func(t *rapid.T) {
		orders := rapid.SliceOfN(rapid.OneOf(rapid.Uint64(), rapid.Just[uint64](1<<64-1)), 1, 4).Draw(t, "orders")
		stems := rapid.SliceOfN(rapid.StringMatching(`(a long shared prefix)?[a\x00\x7f]{0,8}`), 1, 4).Draw(t, "stems")
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		s := NewSorter(rapid.Int64Range(5000, 200_000).Draw(t, "memory"))
		defer s.Clear()
		var want []Record
		seen := map[string]bool{}
		for range rapid.IntRange(1, 1500).Draw(t, "records") {
			key := []byte(stems[random.IntN(len(stems))])
			for range random.IntN(9) {
				key = append(key, "\x00a\xff"[random.IntN(3)])
			}
			if seen[string(key)] {
				continue
			}
			r := Record{orders[random.IntN(len(orders))], key, int64(random.Uint64()), random.Int64N(3) * 100}
			if err := s.Add(&r); err != nil {
				t.Fatal(err)
			}
			seen[string(key)], want = true, append(want, r)
		}
		source, err := s.Sorted()
		if names, _ := os.ReadDir(dir); err != nil || len(names) > 0 {
			t.Fatalf("got %v; a killed process would leave %v", err, names)
		}
		slices.SortFunc(want, func(a, b Record) int { return a.Compare(&b) })
		same := func(a, b Record) bool { return a.Compare(&b) == 0 && a.Value == b.Value && a.Documents == b.Documents }
		if got := drain(t, source); !slices.EqualFunc(got, want, same) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func drain(t interface{ Fatal(...any) }, source Source) (all []Record) {
	for {
		var r Record
		if ok, err := source.Next(&r); err != nil {
			t.Fatal(err)
		} else if !ok {
			return all
		}
		r.Key = slices.Clone(r.Key)
		all = append(all, r)
	}
}

func TestRunsAreMergedAsTheyAccumulate(t *testing.T) {
	const n = 2*fanIn + 1
	runs := Runs{Memory: NewAllowance(1 << 30)}
	defer runs.Close()
	var b Batch
	b.Add(&Record{Key: []byte("k"), Value: 1})
	for range n {
		if err := runs.Add(b.Sorted()); err != nil {
			t.Fatal(err)
		}
	}
	sources := runs.Sources()
	if got := drain(t, Merge(runs.Op, sources)); len(sources) != 3 || len(got) != 1 || got[0].Value != n {
		t.Errorf("%d runs hold %v", len(sources), got)
	}
}

func TestFullDisk(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip("this system has no /dev/full")
	}
	runs := Runs{create: func() (*os.File, error) { return full, nil }}
	if err := runs.Add(numbered(1)); err == nil || !strings.Contains(err.Error(), "no space left on device; set TMPDIR") {
		t.Errorf("got %v", err)
	}
}

func numbered(n int) Source {
	var b Batch
	for i := range n {
		b.Add(&Record{Order: uint64(i), Key: []byte("key")})
	}
	return b.Sorted()
}

func TestRunsGoToDiskOnlyPastTheirAllowance(t *testing.T) {
	const perBlock = blockSize / 6
	runs := Runs{Memory: NewAllowance(3 * blockSize)}
	for _, blocks := range []int{2, 5, 2} { // closing gives the memory back
		if err := runs.Add(numbered(blocks * perBlock)); err != nil {
			t.Fatal(err)
		}
		got, onDisk := drain(t, runs.Sources()[0]), runs.runs[0].file != nil
		if len(got) != blocks*perBlock || got[len(got)-1].Order != uint64(len(got)-1) || onDisk != (blocks > 3) {
			t.Errorf("%d blocks: %d records; on disk: %v", blocks, len(got), onDisk)
		}
		runs.Close()
	}
}

func TestDamagedFileIsNoticed(t *testing.T) {
	var runs Runs
	defer runs.Close()
	if err := runs.Add(numbered(10)); err != nil {
		t.Fatal(err)
	}
	if _, err := runs.runs[0].file.WriteAt([]byte("x"), 3); err != nil {
		t.Fatal(err)
	}
	if _, err := runs.Sources()[0].Next(new(Record)); !errors.Is(err, errDamaged) {
		t.Errorf("got %v", err)
	}
}

// The sources repeat each other, and the second range is crowded enough to be compacted.
func TestRangesCombineAndSortByKey(t *testing.T) {
	const keys, copies = 4000, 5
	keyOf := func(i int) []byte { return fmt.Appendf(nil, "%0500d", keys-i) }
	var b Batch
	for i := range keys {
		b.Add(&Record{Order: uint64(i), Key: keyOf(i), Value: int64(i), Documents: 1})
	}
	var sources []Source
	for range copies {
		sources = append(sources, b.Sorted())
	}
	ranges, err := NewRanges(agg.KeyedSumInt64, sources)
	if err != nil {
		t.Fatal(err)
	}
	for _, bounds := range [][2]int{{5, 10}, {12, keys}, {keys, keys}} {
		source, err := ranges.ByKey(uint64(bounds[0]), uint64(bounds[1]))
		if err != nil {
			t.Fatal(err)
		}
		var want []Record
		for i := bounds[1] - 1; i >= bounds[0]; i-- {
			want = append(want, Record{Key: keyOf(i), Value: int64(copies * i), Documents: copies})
		}
		if got := drain(t, source); !reflect.DeepEqual(got, want) || ranges.batch.Size() > 2*crowded {
			t.Errorf("%v: got %d records from %d bytes, want %d", bounds, len(got), ranges.batch.Size(), len(want))
		}
	}
}
