package table

import (
	"bytes"
	"testing"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/internal/base/zipf"
)

func BenchmarkAdd(b *testing.B) {
	var text bytes.Buffer
	if err := (zipf.Text{Words: 5_000_000, Distinct: zipf.Paper.Distinct}).Write(&text); err != nil {
		b.Fatal(err)
	}
	var lengths []uint8
	for word := range bytes.FieldsSeq(text.Bytes()) {
		lengths = append(lengths, uint8(len(word)))
	}
	table := NewStore(agg.KeyedSumInt64, 1<<30).NewTable()
	for b.Loop() {
		rest := text.Bytes()
		for _, n := range lengths {
			table.Add(rest[:n], 1)
			rest = rest[n+1:]
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(lengths)), "ns/word")
}

// BenchmarkManyKeys is a worker's whole part, from the words to the chunks, when half of the words are new.
func BenchmarkManyKeys(b *testing.B) {
	const words, chunks = 6_000_000, 128
	var text bytes.Buffer
	if err := (zipf.Text{Words: words, Distinct: words / 2}).Write(&text); err != nil {
		b.Fatal(err)
	}
	keys := bytes.Fields(text.Bytes())
	for b.Loop() {
		store := NewStore(agg.KeyedSumInt64, 1<<30)
		table := store.NewTable()
		for _, key := range keys {
			table.Add(key, 1)
		}
		err := table.Flush()
		var chunk []byte
		for i, message := 0, store.Message(chunks); i < chunks && err == nil; i++ {
			chunk, err = message.Chunk(chunk[:0], i)
		}
		if store.Close(); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*words), "ns/word")
}
