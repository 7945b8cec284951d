package mapreduce_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"maps"
	"strings"
	"testing"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce"
)

// expectDocuments fails the test unless the job finds each word's count and number of documents.
func (c *testCluster) expectDocuments(req request, documents ...string) {
	c.t.Helper()
	want, got := map[string][2]int64{}, map[string][2]int64{}
	for _, text := range documents {
		counts := map[string]int64{}
		for word := range strings.FieldsSeq(text) {
			counts[word]++
		}
		for word, n := range counts {
			want[word] = [2]int64{want[word][0] + n, want[word][1] + 1}
		}
	}
	keys := int64(len(want))
	maps.DeleteFunc(want, func(_ string, n [2]int64) bool { return n[1] < req.MinDocuments })
	summary, err := counting(nil).RunEntries(c.t.Context(), c.run, req, func(e mapreduce.Entry[int64]) error {
		got[string(e.Key)] = [2]int64{e.Value, e.Documents}
		return nil
	})
	if err != nil || len(want) == 0 || !maps.Equal(got, want) || summary.Keys != keys {
		c.t.Fatalf("got %d keys of %d, %v; want %d of %d, or other numbers", len(got), summary.Keys, err, len(want), keys)
	}
}

func TestDocumentsOfRecords(t *testing.T) {
	var records strings.Builder
	var documents []string
	for line := range strings.Lines(generate(12_000, 3000)) {
		text := strings.ReplaceAll(strings.TrimSpace(line), "a", "a-key-that-is-long")
		documents = append(documents, text)
		fmt.Fprintf(&records, "{\"text\":%q}\n", text)
	}
	dir := folder(t, "records", records.String())
	c := start(t, mapreduce.App)
	c.addCounters(dir, 2)
	req := request{Inputs: []string{"records"}, Corpus: corpus.Options{Field: "text", SplitSize: 20_000}, Documents: true}
	c.expectDocuments(req, documents...)
	c.addDying(dir)
	req.Documents, req.MinDocuments, req.Memory = false, 3, 100_000
	c.expectDocuments(req, documents...)
}

func TestAFileOrPipeIsOneDocument(t *testing.T) {
	large := strings.Repeat(generate(2000, 2000)+strings.Repeat(" ", 300_000)+"\n", 8) // several batches
	small := generate(3000, 3000)
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	must(io.WriteString(z, large))
	must(0, z.Close())
	c := start(t, mapreduce.App)
	c.addCounters(folder(t, "large", large, "packed", packed.String(), "small", small), 3)
	for _, memory := range []int64{0, 100_000} {
		c.expectDocuments(request{
			Inputs:    []string{"large", "packed", "small"},
			Streams:   []mapreduce.Stream{{"a", strings.NewReader(large)}, {"b", strings.NewReader(small)}},
			Corpus:    corpus.Options{SplitSize: 10_000},
			Documents: true, Memory: memory,
		}, large, large, small, large, small)
	}
}
