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
