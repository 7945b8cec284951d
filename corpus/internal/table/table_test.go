package table

import (
	"encoding/csv"
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/tributary/tributary/corpus/internal/record"
	"github.com/tributary/tributary/corpus/internal/window"
	"github.com/tributary/tributary/corpus/internal/window/windowtest"
)

func column(text string, step int) (found []string, err error) {
	r := Reader{Field: "text"}
	err = windowtest.Shares([]byte(text), len(text), step, func(w *window.Window) error {
		return r.Read(w, func(row *record.Record) error { found = append(found, string(row.Text)); return nil })
	})
	return found, err
}

// FuzzCells reads back what package csv wrote.
func FuzzCells(f *testing.F) {
	for i, seed := range []string{"a", `"`, `""a,b"`, "a\r\nb\rc\n", " a;b\t", ""} {
		f.Add(seed, uint8(i))
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\x00\x1a") {
			return
		}
		var out strings.Builder
		w := csv.NewWriter(&out)
		w.Comma = rune(",;|"[choice%3])
		_ = w.WriteAll([][]string{{"id", "text", "more"}, {"1", text, text}, {text, text, "2"}})
		if got, err := column(out.String(), 1+int(choice)); err != nil || !slices.Equal(got, []string{text, text}) {
			t.Fatalf("from %q: got %q, error %v", out.String(), got, err)
		}
	})
}

// FuzzRows checks that a row is split the same, however much of it is in view.
func FuzzRows(f *testing.F) {
	for _, seed := range []string{"a\t\"b\"\"\" \r\nc", "\"a\nb\tc\"\td\r\r", " \"a\" b\t\"", "\t\n\t"} {
		f.Add(seed, byte('\t'))
		f.Add(strings.ReplaceAll(seed, "\t", ","), byte(','))
	}
	f.Fuzz(func(t *testing.T, text string, separator byte) {
		whole := splitter{separator: separator, columns: 2}
		want, wantErr := whole.split([]byte(text), true)
		for n := range min(len(text), 200) {
			part := splitter{separator: separator, columns: 2}
			got, err := part.split([]byte(text[:n]), false)
			if !errors.Is(err, errShort) && (got != want || !errors.Is(err, wantErr) || !slices.Equal(part.names(), whole.names())) {
				t.Fatalf("with %d bytes in view: got %d, %v; want %d, %v", n, got, err, want, wantErr)
			}
		}
		Inspect([]byte(text))
		_, _ = column("id\ttext\n"+text, 7)
	})
}

func TestRowsAcrossTheEdgeOfTheView(t *testing.T) {
	const rows = 40_000
	got, err := column("id,text\r\n"+strings.Repeat("1,\"a \"\"b\"\"\r\nc\"\r\n", rows), 4099)
	if err != nil || !slices.Equal(got, slices.Repeat([]string{"a \"b\"\r\nc"}, rows)) {
		t.Errorf("got %d rows, error %v", len(got), err)
	}
}
