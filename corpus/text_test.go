package corpus_test

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/corpus/internal/testbzip2"
)

func TestTextAsPeopleSaveIt(t *testing.T) {
	const sample = "Ça va? Très bien.\r\nहिन्दी 😀 \uFFFD\nno final newline"
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	markers := testbzip2.MarkerText(2000)
	for name, c := range map[string]struct {
		content        []byte
		encoding, want string
	}{
		"UTF-8":             {[]byte(sample), "", sample},
		"with a mark":       {[]byte("\uFEFF" + sample), "", sample},
		"UTF-16":            {encoded(utf16, sample), "", sample},
		"UTF-16, unmarked":  {encoded(utf16, sample)[2:], "", sample},
		"UTF-16, named":     {encoded(utf16, "日本語")[2:], "UTF-16LE", "日本語"},
		"UTF-32":            {encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), sample), "", sample},
		"Latin-1":           {encoded(charmap.ISO8859_1, "café"), "latin-1", "café"},
		"Shift JIS in gzip": {gzipped(encoded(japanese.ShiftJIS, "日本語")), "cp932", "日本語"},
		"a mark overrules":  {encoded(utf16, sample), "windows-1252", sample},
		"UTF-8 overrules":   {[]byte(sample), "windows-1252", sample},
		"empty":             {nil, "", ""},
		"only a mark":       {[]byte("\xff\xfe"), "", ""},
		"empty bzip2":       {testbzip2.Stream(t, nil), "", ""},
		"false markers":     {testbzip2.Streams(t, markers, 400), "", string(markers)},
		"starts like bzip2": {[]byte("BZh9 is its header"), "", "BZh9 is its header"},
		"starts like JSON":  {[]byte("{\"a\": 1}\nis JSON\n"), "", "{\"a\": 1}\nis JSON\n"},
		"starts with times": {[]byte("12:30:01 up\n12:30:02 down\n"), "", "12:30:01 up\n12:30:02 down\n"},
		"about dumps":       {[]byte("A dump starts with <mediawiki>."), "", "A dump starts with <mediawiki>."},
	} {
		t.Run(name, func(t *testing.T) {
			everyWay(t, corpus.Options{Encoding: c.encoding}, c.content, func(way string, o outcome, err error) {
				if err != nil || o.joined() != c.want || o.stats.Pages != 0 {
					t.Errorf("as %s: got %q, error %v", way, o.texts, err)
				}
			})
		})
	}
}

func TestTextIsNeverGarbled(t *testing.T) {
	lines := strings.Repeat("a line of text\n", 20_000)
	wantError(t, corpus.Options{}, []byte(lines+"caf\xe9\n"), "line 20001, byte 300003", "--encoding")
	wantError(t, corpus.Options{}, []byte(lines+"\x00"), "line 20001", "binary")
	wantError(t, corpus.Options{}, []byte(lines[:90]+"\x00"), "line 7", "tr -d")
	wantError(t, corpus.Options{}, []byte("cut in a charact\xc3"), "not UTF-8")
	wantError(t, corpus.Options{}, []byte("\xff\xfea\x00\n\x00\x00\xd8b\x00"), "line 2", "not utf-16le")
	wantError(t, corpus.Options{}, []byte("\xff\xfea\x00b"), "not utf-16le")
	wantError(t, corpus.Options{Encoding: "shift_jis"}, []byte("\x82\x20"), "not shift_jis")
	if err := (corpus.Options{Encoding: "klingon"}).Check(); !mentions(err, "not a known encoding") {
		t.Errorf("got %v", err)
	}
}

func TestFilesThatCannotBeReadAreNamed(t *testing.T) {
	for want, content := range map[string][]byte{
		"a binary file":     []byte("\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00"),
		"as Parquet":        []byte("ARROW1\x00\x00\xff\xff"),
		"lz4 -dc":           []byte("\x04\x22\x4d\x18\x64\x40"),
		"unrar":             []byte("Rar!\x1a\x07\x01\x00"),
		"compressed twice":  gzipped(zstded([]byte("text"))),
		"the index":         testbzip2.Stream(t, []byte("600:10:A\n600:12:Talk:B\n9000:13:1984\n")),
		"a stub dump":       dump(page("A", "<ns>0</ns>", `<text bytes="0" id="1" />`, `<text bytes="9" id="2" />`)),
		"without their":     dump(page("A", "", `<text id="2" />`)),
		"log entries":       dump("<logitem>" + text("x") + "</logitem>"),
		"a piece of a dump": []byte(article("x")),
		"--field a.b":       []byte(`{"id": "7", "a": {"b": "the longest"}}` + "\n"),
	} {
		t.Run(want, func(t *testing.T) { wantError(t, corpus.Options{}, content, want) })
	}
}

func TestJSONLines(t *testing.T) {
	options := corpus.Options{Field: "a.b"}
	records := "\uFEFF" + `{"b": "no", "a": {"x": [1, {"b": "no"}], "b": "one\n\u00e9\ud83d\ude00"}}` + "\r\n\n" +
		`{"a": {"b": null}, "n": NaN}` + "\n" +
		`{"a": [{"b": "two"}, {"b": ["three", 4]}]}` + "\n" +
		`{"a": "no"}` + "\n" +
		`{"a.b": "dotted"}`
	for _, content := range [][]byte{[]byte(records), testbzip2.Streams(t, []byte(records), 50), zstded([]byte(records))} {
		wantTexts(t, options, content, 2, "one\né😀", "two\nthree", "dotted")
	}
	wantTexts(t, options, nil, 0)
	wantError(t, options, []byte(records+"\n"+`{"a": {"b": "cut`), "line 7", "not one whole JSON object")
	wantError(t, options, []byte(`{"a": {"c": "text"}}`), `no record has text at the field "a.b": try --field a.c`)
	wantError(t, options, []byte(`[{"a": {"b": "text"}}]`), "JSON array")
	wantError(t, options, []byte("plain text"), "not JSON Lines")
}

// endless repeats a byte.
type endless byte

func (e endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(e)
	}
	return len(p), nil
}

func TestInputPastTheLimitIsRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("reads up to the limit")
	}
	for start, field := range map[string]string{dumpHeader + "<page><revision><text>": "", `{"a": "`: "a", "word": ""} {
		in := io.MultiReader(strings.NewReader(start), endless('x'))
		_, err := corpus.NewReader(nil, corpus.Options{Field: field}).ReadStream(t.Context(), "input", in, new(outcome).handler())
		if !mentions(err, "64 MiB", "limit") {
			t.Errorf("after %.20q: got %v", start, err)
		}
	}
}

func TestAReadCanBeStopped(t *testing.T) {
	reader := corpus.NewReader(nil, corpus.Options{})
	own := errors.New("enough")
	file := testbzip2.Streams(t, dump(slices.Repeat([]string{article("x")}, 9)...), 200)
	_, err := reader.ReadStream(t.Context(), "input", strings.NewReader(string(file)), corpus.Handler{
		Document: func(corpus.Document) error { return own },
	})
	if err != own { //nolint:errorlint // it must come back as it is
		t.Errorf("from the handler: got %v", err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = reader.ReadStream(ctx, "input", endless('\n'), corpus.Handler{
		Document: func(corpus.Document) error { cancel(); return nil },
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("from the context: got %v", err)
	}

	for _, start := range [][]byte{[]byte("text"), file[:100], gzipped(dump())[:100]} {
		in := io.MultiReader(strings.NewReader(string(start)), iotest.ErrReader(own))
		if _, err := reader.ReadStream(t.Context(), "input", in, new(outcome).handler()); !errors.Is(err, own) || mentions(err, "damaged") {
			t.Errorf("from the input: got %v", err)
		}
	}
}
