package mapreduce_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce"
	"github.com/tributary/tributary/runtime"
)

// expectTop fails the test unless a job on the file "text" returns the right keys in order, and the totals of all.
func (c *testCluster) expectTop(text string, top int, least int64) *runtime.Report {
	c.t.Helper()
	counts, words := map[string]int64{}, strings.Fields(text)
	for _, word := range words {
		counts[word]++
	}
	want := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b)) })
	want = slices.DeleteFunc(want, func(word string) bool { return counts[word] < least })
	want = want[:min(len(want), cmp.Or(top, len(want)))]

	req := request{Inputs: []string{"text"}, Top: top, Corpus: corpus.Options{SplitSize: 20_000}, Spec: runtime.Spec{ChunkSize: 16_000}}
	if least > 0 {
		req.AtLeast = &least
	}
	var got []string
	summary, err := counting(nil).Run(c.t.Context(), c.run, req, func(key []byte, n int64) error {
		if got = append(got, string(key)); n != counts[string(key)] {
			return fmt.Errorf("%s has %d", key, n)
		}
		return nil
	})
	if err != nil || !slices.Equal(got, want) || summary.Keys != int64(len(counts)) || summary.Total != int64(len(words)) {
		c.t.Fatalf("top %d from %d: got %d keys and %+v, %v; want %d", top, least, len(got), summary, err, len(want))
	}
	return summary.Report
}

func TestTopAndMinimumOverManyChunks(t *testing.T) {
	if testing.Short() {
		t.Skip("needs many keys")
	}
	text := generate(30_000, 15_000)
	c := start(t, mapreduce.App)
	c.addCounters(folder(t, "text", text), 2)
	for _, ask := range [][2]int{{1, 0}, {200, 0}, {9000, 0}, {20_000, 0}, {0, 5}, {200, 3}, {9000, 3}, {5, 1 << 30}} {
		if rounds := c.expectTop(text, ask[0], int64(ask[1])).Rounds; rounds != 1 {
			t.Errorf("%v took %d rounds", ask, rounds)
		}
	}
	onLink := func(top int, least int64) int64 { return c.expectTop(text, top, least).Links[0].MeasuredBytes }
	fixed := onLink(0, 1<<30) // the workers' questions, and the totals
	if all, top, common := onLink(0, 0), onLink(20, 0), onLink(0, 20); fixed > all/3 || max(top, common)-fixed > all/10 {
		t.Errorf("the coordinator's link carried %d bytes for all keys, %d for the top and %d for a minimum, and %d for none", all, top, common, fixed)
	}
}

func TestTopKeysThatCrowdIntoOneChunkTakeASecondRound(t *testing.T) {
	text := generate(15_000, 15_000)
	for i, crowded := 0, 0; crowded < 100; i++ {
		if word := fmt.Sprint("w", i); xxh3.HashString(word)>>56 == 0 {
			text, crowded = text+strings.Repeat(word+"\n", 2+i%3), crowded+1
		}
	}
	c := start(t, mapreduce.App)
	c.addCounters(folder(t, "text", text), 2)
	if rounds := c.expectTop(text, 90, 0).Rounds; rounds != 2 {
		t.Errorf("took %d rounds", rounds)
	}
}
