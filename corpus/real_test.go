package corpus_test

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/clipperhouse/uax29/v2/words"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/internal/tests/testenv"
)

func published(t testing.TB, name string) string {
	t.Helper()
	return testenv.Shared(t, "data/wikipedia/"+name)
}

func countWords(texts []string) (n int) {
	for _, text := range texts {
		for segments := words.FromString(text); segments.Next(); {
			word := segments.Value()
			if len(word) <= 255 && strings.ContainsFunc(word, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) }) {
				n++
			}
		}
	}
	return n
}

func TestPublishedDumps(t *testing.T) {
	if testing.Short() {
		t.Skip("reads 40 MB several times")
	}
	table := string(must(os.ReadFile(published(t, "expected.tsv"))))
	for _, row := range strings.Split(strings.TrimSpace(table), "\n")[1:] {
		cells := strings.Split(row, "\t")
		t.Run(cells[0]+" "+cells[1], func(t *testing.T) {
			var options corpus.Options
			must(0, options.SetNamespaces(cells[1]))
			path := published(t, cells[0])
			want := must(readStream(options, must(os.ReadFile(path))))
			if got := countWords(want.texts); strconv.Itoa(got) != cells[2] {
				t.Errorf("%d words, want %s", got, cells[2])
			}
			for _, options.SplitSize = range []int64{0, 4099, 700_001} {
				got, err := read(options, path)
				if err != nil || !slices.Equal(got.texts, want.texts) || got.stats.Skipped != want.stats.Skipped {
					t.Errorf("splits of %d: %d pages of %d, error %v", options.SplitSize, len(got.texts), len(want.texts), err)
				}
			}
		})
	}
}

func TestOtherPublishedFiles(t *testing.T) {
	for name, want := range map[string]string{
		"wmf-pages-articles-sample4.xml-p4606p5340.bz2":       "cut short",
		"wmf-sample-stubs.xml.gz":                             "a stub dump",
		"pages-articles-p2566p2583.multistream-index.xml.bz2": "the index",
		"enterprise-articles.ndjson":                          "--field article_body.",
	} {
		if _, err := read(corpus.Options{}, published(t, name)); !mentions(err, name, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	path := published(t, "enterprise-articles.ndjson")
	records := len(slices.Collect(strings.Lines(string(must(os.ReadFile(path))))))
	if o, err := read(corpus.Options{Field: "article_body.wikitext", SplitSize: 9999}, path); err != nil || len(o.texts) != records {
		t.Errorf("%d records of %d, error %v", len(o.texts), records, err)
	}
}

// FuzzReadStream covers what tells formats apart. The parsers have fuzzers of their own.
func FuzzReadStream(f *testing.F) {
	for _, seed := range []string{"text", "\xff\xfea\x00", `{"a":"b"}`, "600:1:A\n", string(dump(article("é"))), string(gzipped([]byte("x")))} {
		f.Add([]byte(seed), false)
	}
	readers := map[bool]*corpus.Reader{
		false: corpus.NewReader(nil, corpus.Options{}),
		true:  corpus.NewReader(nil, corpus.Options{Field: "a", Encoding: "gbk"}),
	}
	f.Fuzz(func(t *testing.T, content []byte, withOptions bool) {
		var o outcome
		_, err := readers[withOptions].ReadStream(t.Context(), "input", strings.NewReader(string(content)), o.handler())
		if err != nil && strings.ContainsFunc(err.Error(), unicode.IsControl) {
			t.Errorf("the message %q is not safe to print", err)
		}
		if text := strings.Join(o.texts, " "); text != strings.ToValidUTF8(text, "") {
			t.Errorf("%q is not UTF-8", text)
		}
	})
}
