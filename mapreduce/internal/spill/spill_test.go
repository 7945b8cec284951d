package spill

import (
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestSorterEqualsSorting(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	record := rapid.Custom(func(t *rapid.T) Record {
		return Record{
			Order: rapid.SampledFrom([]uint64{0, 1, 1 << 63, 1<<64 - 1}).Draw(t, "order"),
			Key:   []byte(rapid.StringMatching(`(prefixes)?[a\x00]{1,6}`).Draw(t, "key")),
			Value: rapid.Int64().Draw(t, "value"),
		}
	})
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfNDistinct(record, 1, 80, func(r Record) string { return string(r.Key) }).Draw(t, "records")
		s := Sorter{Limit: rapid.Int64Range(1, 2000).Draw(t, "limit"), Keep: rapid.IntRange(0, 9).Draw(t, "keep")}
		defer s.Clear()
		for _, r := range want {
			if err := s.Add(r); err != nil {
				t.Fatal(err)
			}
		}
		if names, _ := os.ReadDir(dir); len(names) > 0 {
			t.Fatalf("a killed process would leave %v", names)
		}
		slices.SortFunc(want, func(a, b Record) int { return a.compare(&b) })
		got := drain(t, s.Sorted())
		if s.Keep > 0 {
			got, want = got[:min(len(got), s.Keep)], want[:min(len(want), s.Keep)]
		}
		if !reflect.DeepEqual(got, want) {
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
	const n = fanIn*fanIn + fanIn + 1
	var runs Runs
	defer runs.Close()
	var b Batch
	b.Add(Record{Key: []byte("k"), Value: 1})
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
	s := Sorter{runs: Runs{create: func() (*os.File, error) { return full, nil }}}
	err = s.Add(Record{Key: []byte("k")})
	if err == nil || !strings.Contains(err.Error(), "no space left on device; set TMPDIR") {
		t.Errorf("got %v", err)
	}
}
