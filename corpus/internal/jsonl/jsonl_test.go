package jsonl

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/tributary/tributary/corpus/internal/record"
	"github.com/tributary/tributary/corpus/internal/window"
	"github.com/tributary/tributary/corpus/internal/window/windowtest"
)

// FuzzParser holds the parser against encoding/json.
func FuzzParser(f *testing.F) {
	for _, seed := range []string{
		`{"a":"plain text that is longer than a word"}`, `{ "b" : [1, -0.5e+3, true, null, {}], "a" : "\"\\\/\b\f\n\r\t" }`,
		`{"\u0061":"\ud83d\ude00 \ud83d x \ude00\ud83d\u0041"}`, `{"a":01}`, `{"a":1.}`, `{"a":"\x"}`, `{"a":"\u12"}`,
		"{\"a\":\"a tab\tin a string\"}", `{"a":1,}`, `{"a":[1,]}`, `{"a":1}}`, "{}\x00", `"a"`, `{"a":` + strings.Repeat("[", 2000),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, record string) {
		if !utf8.ValidString(record) || strings.Contains(record, "NaN") || strings.Contains(record, "Infinity") {
			return
		}
		var p parser
		valid := p.parse([]byte(record), "a")
		var fields map[string]json.RawMessage
		err := json.Unmarshal([]byte(record), &fields)
		if want := err == nil && fields != nil; valid != want && len(record) < maxDepth {
			t.Fatalf("valid is %v; encoding/json says %v", valid, err)
		}
		var want string // of the last key, if it is repeated
		if valid && json.Unmarshal(fields["a"], &want) == nil && !strings.HasSuffix(string(p.Text), want) {
			t.Fatalf("got %q, want %q", p.Text, want)
		}
	})
}

func FuzzShares(f *testing.F) {
	for size := range uint8(30) {
		f.Add([]byte("\uFEFF{\"a\":\"é\"}\r\n\n{}\n{\"a\":\"x\"}\n{\"a\":\"y\"}"), size, size%4)
	}
	r := Reader{Field: "a"}
	read := func(text []byte, size, step int) (found []string, err error) {
		err = windowtest.Shares(text, size, step, func(w *window.Window) error {
			return r.Read(w, func(r *record.Record) error { found = append(found, string(r.Text)); return nil })
		})
		return found, err
	}
	f.Fuzz(func(t *testing.T, text []byte, size, step uint8) {
		want, wantErr := read(text, len(text)+1, len(text)+1)
		got, err := read(text, int(size)+1, int(step)+1)
		if (err == nil) != (wantErr == nil) || !slices.Equal(got, want) {
			t.Fatalf("got %q, %v; want %q, %v", got, err, want, wantErr)
		}
	})
}
