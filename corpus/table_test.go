package corpus_test

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/tributary/tributary/corpus"
)

var textField = corpus.Options{Field: "text"}

func parquetTexts() (texts []string) {
	for i := range 30 {
		texts = append(texts, fmt.Sprintf("Irmak %d\nakıyor", i))
	}
	return texts
}

func TestParquetAsPyarrowWritesIt(t *testing.T) {
	fixtures(t, "parquet/text-*", func(t *testing.T, _ string, content []byte) { wantTexts(t, textField, content, 0, parquetTexts()...) })
	wikipedia := fixture("parquet/wikipedia.parquet")
	wantTexts(t, textField, wikipedia, 0, parquetTexts()...)
	wantTexts(t, textField, gzipped(wikipedia), 0, parquetTexts()...)
	wantLanguages(t, textField, wikipedia, slices.Repeat([]string{"tr"}, 30)...)
	wantTexts(t, textField, fixture("parquet/empty.parquet"), 0)
	wantError(t, corpus.Options{}, wikipedia, "this is Parquet", "try --field text")
	wantError(t, corpus.Options{Field: "body"}, wikipedia, `no column of text named "body"`, "title")
}

func TestNestedParquet(t *testing.T) {
	nested := fixture("parquet/nested.parquet")
	wantTexts(t, corpus.Options{Field: "body.text"}, nested, 3, "one", "")
	wantLanguages(t, corpus.Options{Field: "body.text", AllNamespaces: true}, nested, "de", "fr", "en")
	wantTexts(t, corpus.Options{Field: "sections.text"}, nested, 3, "a\nb", "c"+strings.Repeat("\nc", 299))
	wantError(t, corpus.Options{Field: "namespace"}, nested, "no column of text")
	wantError(t, corpus.Options{Field: "image"}, nested, `row group 1, row 1, column "image": the text is not UTF-8`)
}

func TestDamagedParquet(t *testing.T) {
	for _, name := range []string{"none", "zstd"} {
		content := fixture("parquet/text-" + name + ".parquet")
		wantDamageFound(t, textField, content, 5, len(content))
	}
	content := fixture("parquet/text-none.parquet")
	wantError(t, textField, content[:len(content)-1], "cut short")
	content[200] ^= 1
	wantError(t, textField, content, `row group 1, row 1, column "text"`, "checksum")
	// The page now claims a size of 1 GiB.
	wantError(t, textField, slices.Concat(content[:7], []byte("\x80\x80\x80\x80\x08"), content[9:]), "a page is over the limit")
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	const plain = "id,text,year\n1,\"Ça \"\"coule\"\",\nvite\",2020\n2,,2021\n3,5\" of rain,2022\n"
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	tabs := with(",\n", ",\n", ",", "\t")
	for name, content := range map[string]string{
		"plain":            plain,
		"no final newline": strings.TrimSuffix(plain, "\n"),
		"Excel":            "\uFEFF" + with(",\n", ",\n", "\n", "\r\n") + "\x1a",
		"old Mac":          with(",\n", ",\n", "\n", "\r"),
		"semicolons":       with(",\n", ",\n", ",", ";"),
		"bars":             with(",\n", ",\n", ",", "|"),
		"a hint":           "sep=~\r\n" + with(",\n", ",\n", ",", "~"),
		"tabs":             tabs,
		"Unicode text":     string(encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), tabs)),
		"titles":           "# saved on Monday, 9:00, by hand, twice\nRivers,,\n\nSource:,survey\n" + plain,
		"empty rows":       "\n,,\n" + with("\n2", "\n\n,,\n \n2") + ",,\n\n",
		"an untidy header": with("id,text,year", `"ID", " Text`+"\u00a0\",Year"),
		"empty columns":    with("2020", "2020,,", "year", "year,"),
		"short rows":       with(",,2021", "", ",2022", ""),
		"joined with cat":  with("\n2", "\n\uFEFFid,text,year\n2"),
		"gzip":             string(gzipped([]byte(plain))),
	} {
		t.Run(name, func(t *testing.T) { wantTexts(t, textField, []byte(content), 1, "Ça \"coule\",\nvite", `5" of rain`) })
	}
	wantTexts(t, textField, []byte("text\none, two\n\"three,\nfour\"\ntext\n"), 0, "one, two", "three,\nfour", "text")
	wantTexts(t, corpus.Options{Field: "Größe", Encoding: "latin1"}, encoded(charmap.Windows1252, "Nr;Größe\n1;groß\n"), 0, "groß")
	wantLanguages(t, textField, []byte("lang,namespace,text\ntr,0,a\nde,4,b\n,,c\n"), "tr", "")
}

func TestTabsWithoutQuoting(t *testing.T) {
	texts := []string{`"Stop," she said`, `"It began`, "and went on", `until it ended."`, `"Never closed`}
	content := "id\ttext\n"
	for i, text := range texts {
		content += fmt.Sprintf("%d\t%s\n", i, text)
	}
	wantTexts(t, textField, []byte(content), 0, texts...)
}

func TestFaultsInTables(t *testing.T) {
	for content, want := range map[string]string{
		"id,text\n1,a\n2,\"cut":          "line 3, byte 14: a quote is never closed",
		"id\ttext\n1\t\"cut":             "line 2, byte 10: a quote is never closed",
		"id,text\n1,\"a\n2,\"b\"\n":      "line 3, byte 15: text follows a closing quote",
		"id,text\n1,one, two\n":          "line 2, byte 8: the row has 3 cells, and the header 2",
		"id,text,year\n1,a,2020\n2,cu":   "line 3, byte 26: the table is cut short",
		"id,text\n1,caf\xe9\n":           "line 2, byte 13: the text is not UTF-8",
		"text,text\na,b\n":               `2 columns are named "text"`,
		"id,full story\n1,text\n2,b\n":   `without a column "text": it has id, full story; try --field 'full story'`,
		"id,t\xe9xt\n1,a\n":              "--encoding",
		"Notes\n\ntext\n\nis the name\n": "nor a table",
	} {
		wantError(t, textField, []byte(content), want)
	}
	if !testing.Short() {
		in := io.MultiReader(strings.NewReader("id,text\n1,\""), endless('x'))
		if _, err := corpus.NewReader(nil, textField).ReadStream(t.Context(), "input", in, new(outcome).handler()); !mentions(err, "line 2", "64 MiB") {
			t.Errorf("in an endless cell: got %v", err)
		}
	}
}

func TestATableWithoutAFieldGetsANote(t *testing.T) {
	for content, want := range map[string]bool{"id,year,text\n1,2020,river\n": true, "Rivers flow, and\nlakes, not\n": false, "1,2\n3,4\n": false} {
		everyWay(t, corpus.Options{}, []byte(content), func(way string, o outcome, err error) {
			notes := strings.Join(append(o.notes, o.stats.Notes...), "\n")
			if err != nil || o.joined() != content || strings.Contains(notes, "try --field text") != want {
				t.Errorf("%q as %s: got the notes %q, error %v", content, way, notes, err)
			}
		})
	}
}

func TestNamespacesThatSelectNothingGetANote(t *testing.T) {
	for content, field := range map[string]string{"text": "", `{"a": "text"}`: "a"} {
		o, err := read(corpus.Options{Field: field, Namespaces: []int{0}}, write(t, filepath.Join(t.TempDir(), "a"), content))
		if err != nil || o.joined() != "text" || len(o.stats.Notes) != 1 || !strings.Contains(o.stats.Notes[0], "--namespaces has no effect") {
			t.Errorf("%s: got %q, the notes %q, error %v", content, o.texts, o.stats.Notes, err)
		}
	}
}
