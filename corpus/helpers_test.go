package corpus_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"go.uber.org/goleak"
	"golang.org/x/text/encoding"

	"github.com/tributary/tributary/corpus"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// An outcome is all that was read.
type outcome struct {
	texts     []string
	languages []string
	continues []bool
	notes     []string
	stats     corpus.Stats
}

func (o *outcome) handler() corpus.Handler {
	return corpus.Handler{Document: func(doc corpus.Document) error {
		o.texts = append(o.texts, string(doc.Text))
		o.languages, o.continues = append(o.languages, doc.Language), append(o.continues, doc.Continues)
		return nil
	}}
}

func (o outcome) joined() string { return strings.Join(o.texts, "") }

// read does what a job does, sending splits and stats through JSON as it would.
func read(options corpus.Options, inputs ...string) (o outcome, err error) {
	ctx := context.Background()
	files, notes, err := corpus.List(ctx, os.Open, inputs, options)
	if err != nil {
		return o, err
	}
	o.notes = notes
	reader := corpus.NewReader(os.Open, options)
	for _, split := range viaJSON(corpus.Splits(files, 3, options)) {
		h, progress := o.handler(), int64(0)
		h.Progress = func(n int64) { progress += n }
		stats, err := reader.Read(ctx, split, h)
		if err != nil {
			return o, err
		}
		if progress != split.Size() {
			return o, fmt.Errorf("progress adds up to %d in a split of %d bytes", progress, split.Size())
		}
		o.stats.Add(viaJSON(stats))
	}
	return o, o.stats.Verify()
}

func readStream(options corpus.Options, content []byte) (o outcome, err error) {
	o.stats, err = corpus.NewReader(nil, options).ReadStream(context.Background(), "input", bytes.NewReader(content), o.handler())
	return o, err
}

func viaJSON[T any](value T) (sent T) {
	if err := json.Unmarshal(must(json.Marshal(value)), &sent); err != nil {
		panic(err)
	}
	return sent
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// everyWay reads content as a stream, as one split and in small splits.
func everyWay(t *testing.T, options corpus.Options, content []byte, check func(way string, o outcome, err error)) {
	t.Helper()
	o, err := readStream(options, content)
	check("a stream", o, err)
	path := write(t, filepath.Join(t.TempDir(), "input"), content)
	sizes := []int{len(content)/3 + 1, len(content)/23 + 1, len(content)}
	if testing.Short() {
		sizes = sizes[:1]
	}
	for _, size := range sizes {
		options.SplitSize = int64(size)
		o, err := read(options, path)
		check(fmt.Sprintf("splits of %d", size), o, err)
	}
}

func wantTexts(t *testing.T, options corpus.Options, content []byte, skipped int64, want ...string) {
	t.Helper()
	everyWay(t, options, content, func(way string, o outcome, err error) {
		if err != nil || !slices.Equal(o.texts, want) || o.stats.Pages != int64(len(want)) || o.stats.Skipped != skipped {
			t.Errorf("as %s: got %.80q, %d pages, %d skipped, error %v; want %.80q, %d skipped",
				way, o.texts, o.stats.Pages, o.stats.Skipped, err, want, skipped)
		}
	})
}

// wantError also checks that the message is one line and names the file.
func wantError(t *testing.T, options corpus.Options, content []byte, want ...string) {
	t.Helper()
	everyWay(t, options, content, func(way string, _ outcome, err error) {
		if !mentions(err, append(want, "input: ")...) || strings.Contains(err.Error(), "\n") {
			t.Errorf("as %s: got %v, want %q", way, err, want)
		}
	})
}

func mentions(err error, parts ...string) bool {
	return err != nil && !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(err.Error(), part) })
}

func write[T string | []byte](t testing.TB, path string, content T) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func encoded(e encoding.Encoding, text string) []byte {
	return must(e.NewEncoder().Bytes([]byte(text)))
}

func gzipped(text []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(w.Write(text))
	must(0, w.Close())
	return out.Bytes()
}

func zstded(text []byte) []byte { return zstd.EncodeTo(nil, text) }

const dumpHeader = `<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" version="0.11">
  <siteinfo>
    <namespaces>
      <namespace key="0" />
      <namespace key="1">Diskussion</namespace>
      <namespace key="14" case="first-letter">Kategorie &amp; Co</namespace>
    </namespaces>
  </siteinfo>
`

func dump(pages ...string) []byte {
	return []byte(dumpHeader + strings.Join(pages, "") + "</mediawiki>\n")
}

func page(title, head string, revisions ...string) string {
	return "  <page>\n    <title>" + title + "</title>\n    " + head + "\n    <revision><comment>an edit</comment>" +
		strings.Join(revisions, "</revision>\n    <revision>") + "</revision>\n  </page>\n"
}

func text(s string) string { return `<text xml:space="preserve">` + s + "</text>" }

func article(s string) string { return page("Title", "<ns>0</ns>", text(s)) }
