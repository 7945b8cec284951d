package countfile

import (
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func write(t *testing.T, format string, words ...string) string {
	t.Helper()
	var b strings.Builder
	w := NewWriter(&b, Formats[format])
	for _, word := range words {
		if err := w.AddEntry([]byte(word), 7, 2); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestOddWordsStayInTheirColumn(t *testing.T) {
	odd := []string{"1,000", `א"א`, "=ﾞ", "\tﾞ"}
	if got, want := write(t, "tsv", odd...), "1,000\t7\nא\"א\t7\n=ﾞ\t7\n\\tﾞ\t7\n"; got != want {
		t.Errorf("TSV: got %q, want %q", got, want)
	}
	rows := must(csv.NewReader(strings.NewReader(write(t, "csv", odd...))).ReadAll())
	if want := [][]string{{"word", "count"}, {odd[0], "7"}, {odd[1], "7"}, {"'=ﾞ", "7"}, {"'\tﾞ", "7"}}; !reflect.DeepEqual(rows, want) {
		t.Errorf("CSV: got %q", rows)
	}
	for n := range len(odd) + 1 {
		var entries []struct {
			Word  string
			Count int
		}
		err := json.Unmarshal([]byte(write(t, "json", odd[:n]...)), &entries)
		if err != nil || len(entries) != n || n > 0 && (entries[n-1].Word != odd[n-1] || entries[n-1].Count != 7) {
			t.Errorf("JSON of %d words: got %v, %v", n, entries, err)
		}
	}
}

func TestByName(t *testing.T) {
	for _, c := range []struct {
		name, format string
		open         func(io.Reader) io.Reader
	}{
		{"counts", "tsv", func(r io.Reader) io.Reader { return r }},
		{"a.json.CSV", "csv", func(r io.Reader) io.Reader { return r }},
		{"a.json.gz", "json", func(r io.Reader) io.Reader { return must(gzip.NewReader(r)) }},
		{"a.csv.zst", "csv", func(r io.Reader) io.Reader { return must(zstd.NewReader(r)) }},
		{"a.bz2", "tsv", bzip2.NewReader},
	} {
		format, compress, err := ByName(c.name)
		if err != nil || format != c.format {
			t.Fatalf("%s: got %q, %v", c.name, format, err)
		}
		var file bytes.Buffer
		w := must(compress(&file))
		must(io.WriteString(w, "text"))
		if err := w.Close(); err != nil || string(must(io.ReadAll(c.open(&file)))) != "text" {
			t.Errorf("%s cannot be read back: %v", c.name, err)
		}
	}
	if _, _, err := ByName("a.tsv.xz"); err == nil {
		t.Error("would write plain text under the name of an xz file")
	}
}

func TestDocumentsAreAThirdColumn(t *testing.T) {
	for name, want := range map[string]string{
		"tsv":  "a b\t7\t2\n",
		"csv":  "word,count,documents\na b,7,2\n",
		"json": "[\n" + `{"word":"a b","count":7,"documents":2}` + "\n]\n",
	} {
		var got strings.Builder
		format := Formats[name]
		format.Documents = true
		w := NewWriter(&got, format)
		must(0, w.AddEntry([]byte("a b"), 7, 2))
		if must(0, w.Close()); got.String() != want {
			t.Errorf("%s: got %q, want %q", name, &got, want)
		}
	}
}
