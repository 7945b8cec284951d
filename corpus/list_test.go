package corpus_test

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tributary/tributary/corpus"
)

func inFolder(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		write(t, name, content)
	}
}

func TestFoldersAndGlobs(t *testing.T) {
	inFolder(t, map[string]string{
		"d/a.txt": "a", "d/b.md": "b", "d/sub/c.txt": "c", "d/sub/deep/e.txt": "e", "[x].txt": "x",
		"d/.hidden.txt": "h", "d/.git/g.txt": "g", "d/photo": "\x89PNG\x00", "d/index": "600:1:A\n600:2:B\n",
	})
	must(0, os.Symlink("..", "d/sub/loop"))
	must(0, os.Symlink("nowhere", "d/broken"))
	for inputs, want := range map[string]string{
		"d":                 "abce",
		"d/":                "abce",
		"d/**":              "abce",
		"d/*.txt":           "a",
		"*/s?b/*.txt":       "c",
		"d/**/*.txt":        "ace",
		"**/deep":           "e",
		"d/.h*":             "h",
		"d/.hidden.txt":     "h",
		"[x].txt":           "x",
		"d/b.md d/a.txt":    "ab",
		"d/a.txt d/[a].txt": "aa",
	} {
		if o, err := read(corpus.Options{}, strings.Fields(inputs)...); err != nil || o.joined() != want {
			t.Errorf("%s: got %q, error %v; want %q", inputs, o.joined(), err, want)
		}
	}
	want := []string{
		"left out d/photo: a binary file, not text",
		"left out d/broken: a link to nothing",
		"left out d/.git, d/.hidden.txt: hidden",
		"left out d/index: the index of a multistream dump, not a dump",
	}
	if got := must(read(corpus.Options{}, "d")).notes; !slices.Equal(got, want) {
		t.Errorf("notes are %q", got)
	}
}

func TestInputsThatAreRefused(t *testing.T) {
	inFolder(t, map[string]string{
		"text": "a", "index": "600:1:A\n600:2:B\n", "empty/.keep": "", "pictures/a": "\x00",
		"packed/a": "a", "packed/b": "Rar!\x1a\x07", "shards/a": "a", "shards/b.bz2": "\x00Zh9",
	})
	for inputs, want := range map[string]string{
		"text index": "index: this is the index",
		"missing":    "missing: no such file",
		"new\x1b[2J": `new\x1b[2J: `,
		"*.xml":      "no file matches",
		"text/*":     "not a directory",
		"empty":      "no files in this folder",
		"pictures":   "pictures/a: this is a binary file",
		"packed":     "packed/b: this is a RAR archive",
		"shards":     "shards/b.bz2: this is damaged",
		os.DevNull:   "standard input",
	} {
		if _, err := read(corpus.Options{}, strings.Fields(inputs)...); !mentions(err, want) {
			t.Errorf("%q: got %v, want %q", inputs, err, want)
		}
	}
}

func TestNotesOnWhatIsRead(t *testing.T) {
	inFolder(t, map[string]string{"dump": string(dump()), "md5sums": "café", "dump2.bz2": ""})
	got := strings.Join(must(read(corpus.Options{Encoding: "latin1"}, ".", "dump")).notes, "\n")
	want := "reading dump as often as it is named\n" +
		"nothing to read in dump2.bz2: empty\n" +
		"reading md5sums as plain text, beside the dumps\n" +
		"reading md5sums as UTF-8, which it is, and not as windows-1252"
	if got != want {
		t.Errorf("notes are %q", got)
	}
}

func TestAChangedFileIsNoticed(t *testing.T) {
	large := strings.Repeat("text\n", 100_000)
	inFolder(t, map[string]string{"f": large})
	files, _, err := corpus.List(t.Context(), os.Open, []string{"f"}, corpus.Options{})
	if err != nil || files[0].Check(os.Open) != nil {
		t.Fatal("the file that was listed does not pass: ", err)
	}
	split := corpus.Splits(files, 1, corpus.Options{})[0]
	for _, other := range []string{large + "x", "T" + large[1:], large[:len(large)-1] + "x", large[:321_000] + "T" + large[321_001:]} {
		write(t, "f", other)
		_, readErr := corpus.NewReader(os.Open, corpus.Options{}).Read(t.Context(), split, new(outcome).handler())
		if err := files[0].Check(os.Open); !mentions(err, "f: a different file") || !mentions(readErr, "f: a different file") {
			t.Errorf("got %v and %v", err, readErr)
		}
	}
	must(0, os.Remove("f"))
	if err := files[0].Check(os.Open); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestSplitsCoverEveryByteOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		files := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) corpus.File {
			return corpus.File{Size: rapid.Int64Range(0, 1<<30).Draw(t, "size"), Divisible: rapid.Bool().Draw(t, "divisible")}
		}), 0, 20).Draw(t, "files")
		covered := make([]int64, len(files))
		for _, split := range corpus.Splits(files, rapid.IntRange(0, 40).Draw(t, "workers"), corpus.Options{}) {
			for _, part := range split.Parts {
				if part.Start != covered[part.Index] || !part.File.Divisible && part.End != part.File.Size {
					t.Fatalf("%+v follows byte %d", part, covered[part.Index])
				}
				covered[part.Index] = part.End
			}
		}
		for i, file := range files {
			if covered[i] != file.Size {
				t.Fatalf("file %d is covered up to %d of %d", i, covered[i], file.Size)
			}
		}
	})
}

func TestHowManySplits(t *testing.T) {
	for _, c := range []struct {
		size, splitSize      int64
		files, workers, want int
	}{
		{size: 68e6, files: 1, workers: 2, want: 32},
		{size: 68e6, files: 1, workers: 18, want: 18 * 14},
		{size: 25e9, files: 1, workers: 3, want: 3 * 249},
		{size: 100, files: 1000, workers: 2, want: 4},
		{size: 1 << 30, splitSize: 1, files: 1, workers: 2, want: 65536},
	} {
		files := slices.Repeat([]corpus.File{{Size: c.size, Divisible: true}}, c.files)
		if got := len(corpus.Splits(files, c.workers, corpus.Options{SplitSize: c.splitSize})); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
	if splits := corpus.Splits([]corpus.File{{Size: 1e9}}, 2, corpus.Options{}); len(splits) != 1 || !splits[0].Sequential {
		t.Errorf("a large file that cannot be divided gives %+v", splits)
	}
}
