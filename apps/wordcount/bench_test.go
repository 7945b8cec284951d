package wordcount_test

import (
	"bytes"
	"os"
	"testing"

	"github.com/tributary/tributary/apps/wordcount"
	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/internal/tests/testenv"
)

// BenchmarkMap times markup and words alone, on the pages of a real dump.
func BenchmarkMap(b *testing.B) {
	dump, err := os.Open(testenv.Shared(b, "data/wikipedia/"+english))
	if err != nil {
		b.Fatal(err)
	}
	defer dump.Close()
	var pages []corpus.Document
	var size int64
	_, err = corpus.NewReader(nil, corpus.Options{}).ReadStream(b.Context(), english, dump, corpus.Handler{Document: func(page corpus.Document) error {
		page.Text, size = bytes.Clone(page.Text), size+int64(len(page.Text))
		pages = append(pages, page)
		return nil
	}})
	if err != nil {
		b.Fatal(err)
	}
	b.SetBytes(size)
	mapPage := wordcount.Job.NewMap(wordcount.Options{})
	for b.Loop() {
		for _, page := range pages {
			if err := mapPage(page, func([]byte, int64) {}); err != nil {
				b.Fatal(err)
			}
		}
	}
}
