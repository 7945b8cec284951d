package corpus_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/corpus"
)

// fixture returns a file that testdata/make wrote.
func fixture(name string) []byte { return must(os.ReadFile(filepath.Join("testdata", name))) }

func fixtures(t *testing.T, pattern string, test func(t *testing.T, name string, content []byte)) {
	t.Helper()
	paths := must(filepath.Glob(filepath.Join("testdata", pattern)))
	if len(paths) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) { test(t, filepath.Base(path), must(os.ReadFile(path))) })
	}
}

func firstText() (text string) {
	for i := range 40 {
		text += fmt.Sprintf("Line %d of the first text.\n", i+1)
	}
	return text
}

// tarred takes names and contents in turn.
func tarred(members ...string) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for m := range slices.Chunk(members, 2) {
		must(0, w.WriteHeader(&tar.Header{Name: m[0], Size: int64(len(m[1]))}))
		must(io.WriteString(w, m[1]))
	}
	must(0, w.Close())
	return out.Bytes()
}

func zipped(method uint16, members ...string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for m := range slices.Chunk(members, 2) {
		must(io.WriteString(must(w.CreateHeader(&zip.FileHeader{Name: m[0], Method: method})), m[1]))
	}
	must(0, w.Close())
	return out.Bytes()
}

func TestArchivesAsToolsWriteThem(t *testing.T) {
	fixtures(t, "packed/texts*", func(t *testing.T, name string, content []byte) {
		everyWay(t, corpus.Options{}, content, func(way string, o outcome, err error) {
			if err != nil || !slices.Equal(o.texts, []string{firstText(), "Ça coule.\n", "Bach"}) || o.stats.Pages != 1 || o.languages[2] != "de" {
				t.Errorf("as %s: got %.30q, error %v", way, o.texts, err)
			}
			notes := strings.Join(o.stats.Notes, "\n")
			if strings.HasPrefix(name, "texts.") && (len(o.stats.Notes) != 3 || !strings.Contains(notes, "input/texts/d.png: a binary file")) {
				t.Errorf("as %s: the notes are %q", way, notes)
			}
		})
	})
}

func TestXZ(t *testing.T) {
	fixtures(t, "packed/a*.xz", func(t *testing.T, _ string, content []byte) {
		everyWay(t, corpus.Options{}, slices.Concat(content, make([]byte, 4), content), func(way string, o outcome, err error) {
			if err != nil || o.joined() != firstText()+firstText() {
				t.Errorf("as %s: got %.30q, error %v", way, o.texts, err)
			}
		})
	})
}

func TestContainersAreShared(t *testing.T) {
	for name, want := range map[string]int{
		"packed/texts.tar": 7, "packed/texts.zip": 6, "packed/texts-blocks.7z": 6, "parquet/wikipedia.parquet": 3,
		"packed/texts.7z": 1, "packed/texts.tar.xz": 1,
	} {
		options := corpus.Options{SplitSize: 1}
		if strings.HasPrefix(name, "parquet") {
			options.Field = "text"
		}
		files, _, err := corpus.List(t.Context(), os.Open, []string{filepath.Join("testdata", name)}, options)
		splits := corpus.Splits(files, 2, options)
		if err != nil || len(splits) != want {
			t.Fatalf("%s: got %d splits, error %v; want %d", name, len(splits), err, want)
		}
		splits[0].Parts[0].End--
		if _, err := corpus.NewReader(os.Open, options).Read(t.Context(), splits[0], new(outcome).handler()); !mentions(err, "cannot be read alone") {
			t.Errorf("%s, cut elsewhere: got %v", name, err)
		}
	}
}

func TestAnArchiveIsReadLikeAFolder(t *testing.T) {
	members := []string{
		"README.md", "About this set", "info.json", `{"rows": 3}`, "empty", "", "__MACOSX/._a", `{"text": "no"}`,
		"a.jsonl", `{"text": "record"}`, "b.csv", "id,text\n1,row\n", "c.parquet", string(fixture("parquet/text-zstd.parquet")),
	}
	want := append([]string{"record", "row"}, parquetTexts()...)
	for _, content := range [][]byte{tarred(members...), gzipped(tarred(members...)), zipped(zip.Store, members...), zipped(zip.Deflate, members...)} {
		wantTexts(t, corpus.Options{Field: "text"}, content, 1, want...)
		wantError(t, corpus.Options{}, content, "info.json: this is JSON Lines")
	}
	wantTexts(t, corpus.Options{Field: "text"}, slices.Concat(tarred(members[8:10]...), make([]byte, 2048), tarred(members[10:12]...)), 0, "record", "row")
	wantError(t, corpus.Options{Field: "txet"}, tarred(members[:12]...), `no record has text at the field "txet"`)
	wantError(t, corpus.Options{}, tarred("a", "text", "b", "caf\xe9"), "b: line 1, byte 3", "--encoding")
	wantError(t, corpus.Options{}, tarred("a", "text", "b.gz", "\x00\x00\xff"), "b.gz: this is damaged")
	wantError(t, corpus.Options{}, tarred("a\nb.png", "\x00\x00\xff"), "b.png: this is a binary file")

	o, err := read(corpus.Options{WholeFiles: true}, write(t, filepath.Join(t.TempDir(), "a"), tarred("a", "one", "b", "two")))
	if err != nil || !slices.Equal(o.runs(), []string{"one", "two"}) {
		t.Errorf("members are joined: %q, error %v", o.runs(), err)
	}
}

func TestArchivesThatCannotBeRead(t *testing.T) {
	fixtures(t, "packed/locked*", func(t *testing.T, _ string, content []byte) { wantError(t, corpus.Options{}, content, "encrypted") })
	wantError(t, corpus.Options{}, fixture("packed/deflate64.zip"), "texts/a.txt: zip's method 9", "unpack")
	wantError(t, corpus.Options{}, zipped(zip.Deflate, "xl/workbook.xml", "<a/>", "[Content_Types].xml", "<b/>"), "office document")
}

// wantDamageFound flips a bit in each of some bytes, and cuts the content short at each.
// Either must be an error, unless it spared all the text.
func wantDamageFound(t *testing.T, options corpus.Options, content []byte, from, to int) {
	t.Helper()
	want := must(readStream(options, content)).joined()
	path, reader := filepath.Join(t.TempDir(), "input"), corpus.NewReader(nil, options)
	options.SplitSize = 200
	step := 11
	if testing.Short() {
		step = 97
	}
	for i := from; i < to; i += step {
		flipped := slices.Clone(content)
		flipped[i] ^= 1 << (i % 8)
		for how, damaged := range map[string][]byte{"a flipped bit": flipped, "a cut": content[:i]} {
			var o outcome
			_, err := reader.ReadStream(t.Context(), "input", bytes.NewReader(damaged), o.handler())
			if i%3 == 0 {
				o, err = read(options, write(t, path, damaged))
			}
			if err == nil && o.joined() != want || err != nil && (!mentions(err, "input: ") || mentions(err, "\n")) {
				t.Errorf("after %s at byte %d: got %.30q, error %v", how, i, o.texts, err)
			}
		}
	}
}

func TestDamagedArchives(t *testing.T) {
	for _, name := range []string{"a.xz", "texts.tar.xz", "texts-pax.tar.gz", "texts-piped.zip", "texts-lzma.zip", "texts.7z", "texts-blocks.7z"} {
		t.Run(name, func(t *testing.T) {
			content := fixture("packed/" + name)
			wantDamageFound(t, corpus.Options{}, content, 40, len(content))
		})
	}
	// Tar has checksums for its headers alone.
	content := tarred("a", "one", "b", "two", "c", "three")
	for _, size := range []int{514, 1024, 1100, 2048, 3072} {
		wantError(t, corpus.Options{}, content[:size], fmt.Sprintf("tar archive is cut short at byte %d", size))
	}
	content[1030] ^= 1
	wantError(t, corpus.Options{}, content, "tar archive is damaged at byte 1024")

	content = zipped(zip.Store, "a", "some text", "b", "the damage makes this look binary")
	content = bytes.Replace(content, []byte("the "), []byte("\x00\xff\x00\xff"), 1)
	wantError(t, corpus.Options{}, content, "b: the zip data is damaged", "checksum")
}

func TestNestingIsLimited(t *testing.T) {
	content := gzipped(tarred("b.zip", string(zipped(zip.Deflate, "c.7z", string(fixture("packed/texts.7z"))))))
	everyWay(t, corpus.Options{}, content, func(way string, o outcome, err error) {
		if err != nil || len(o.texts) != 3 {
			t.Errorf("as %s: got %.30q, error %v", way, o.texts, err)
		}
	})
	wantError(t, corpus.Options{}, zipped(zip.Store, "a.tgz", string(content)), "a.tgz: b.zip: c.7z: archives nest over 3 deep")
}

// claiming returns a zip archive whose directory gives each member a size.
func claiming(size uint64, texts ...string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, text := range texts {
		must(io.WriteString(must(w.CreateRaw(&zip.FileHeader{Name: "a", UncompressedSize64: size, CompressedSize64: uint64(len(text))})), text))
	}
	must(0, w.Close())
	return out.Bytes()
}

func TestExpansionIsLimited(t *testing.T) {
	// The directory's word is enough, so these are refused before they are found to lack the rest.
	lines := strings.Repeat("a river\n", 40_000)
	wantError(t, corpus.Options{}, claiming(300<<20, lines), "over 256 MiB and over 250 times")
	wantError(t, corpus.Options{}, claiming(100<<20, lines, lines, lines), "over 256 MiB and over 250 times")
	wantError(t, corpus.Options{}, claiming(300<<20, string(dump(article(lines)))), "damaged")
	wantError(t, corpus.Options{}, claiming(4<<30, string(dump(article(lines)))), "over 10000 times")
	wantError(t, corpus.Options{}, fixture("packed/holes.tar.gz"), "over 256 MiB", "limit")
	// So is the index of an xz file: none of its text is read.
	if o, err := read(corpus.Options{}, write(t, filepath.Join(t.TempDir(), "a"), bytes.Repeat(fixture("packed/river.xz"), 30))); len(o.texts) > 0 || !mentions(err, "over 250 times") {
		t.Errorf("got %v after %d pieces", err, len(o.texts))
	}
	if testing.Short() {
		return
	}
	// No directory tells of this: it shows only in the reading.
	shard := strings.Repeat(string(zstded(bytes.Repeat([]byte("a river\n"), 1<<17))), 100)
	path := write(t, filepath.Join(t.TempDir(), "input"), zipped(zip.Deflate, "a", shard, "b", shard, "c", shard, "d", shard))
	files, _, err := corpus.List(t.Context(), os.Open, []string{path}, corpus.Options{})
	if err != nil {
		t.Fatal(err)
	}
	size := 0
	count := corpus.Handler{Document: func(doc corpus.Document) error { size += len(doc.Text); return nil }}
	_, err = corpus.NewReader(os.Open, corpus.Options{}).Read(t.Context(), corpus.Splits(files, 1, corpus.Options{})[0], count)
	if !mentions(err, "over 250 times") || size > 256<<20 {
		t.Errorf("got %v after %d bytes", err, size)
	}
}

// FuzzContainers looks for a crash or a hang.
func FuzzContainers(f *testing.F) {
	for _, name := range []string{"packed/texts.tar", "packed/texts.zip", "packed/texts.7z", "packed/a.xz", "parquet/nested.parquet", "parquet/text-v2.parquet"} {
		f.Add(fixture(name), "")
		f.Add(fixture(name), "text")
	}
	f.Add([]byte(crawl), "")
	f.Fuzz(func(t *testing.T, content []byte, field string) {
		options := corpus.Options{Field: field}
		if _, err := readStream(options, content); err != nil && options.Check() == nil && !strings.HasPrefix(err.Error(), "input: ") {
			t.Fatalf("the error %q does not name the input", err)
		}
	})
}
