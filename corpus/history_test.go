package corpus_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/tributary/tributary/corpus"
)

func history(id int, revisions ...int) string {
	page := fmt.Sprintf("<page><title>T</title><ns>0</ns><id>%d</id>", id)
	for _, n := range revisions {
		page += fmt.Sprintf("<revision>\n<id>%d</id><contributor><id>7</id></contributor><text>p%dr%d</text></revision>", n, id, n)
	}
	return page + "</page>"
}

func TestAPageOverSeveralFilesCountsOnce(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string][]byte
		want  []string
	}{
		"as published": {map[string][]byte{
			"w-p1p6.xml": dump(history(1, 2, 3), history(6, 4)), "w-p7r1r1.xml": dump(history(7, 1)),
			"w-p7r10r20.xml": dump(history(7, 10, 20)), "w-p7r5r9.xml.gz": gzipped(dump(history(7, 5, 9))),
		}, []string{"p1r3", "p6r4", "p7r20"}},
		"renamed":         {map[string][]byte{"a": dump(history(7, 10)), "b": dump(history(7, 1, 9))}, []string{"p7r10"}},
		"two copies":      {map[string][]byte{"a": dump(history(7, 1, 9)), "b": dump(history(7, 1, 9))}, []string{"p7r9", "p7r9"}},
		"different dates": {map[string][]byte{"a": dump(history(7, 1)), "b": dump(history(7, 9))}, []string{"p7r1", "p7r9"}},
	} {
		dir := t.TempDir()
		for name, content := range c.files {
			write(t, filepath.Join(dir, name), content)
		}
		for _, size := range []int64{0, 50} {
			if o, err := read(corpus.Options{SplitSize: size}, dir); err != nil || !slices.Equal(o.texts, c.want) {
				t.Errorf("%s: got %q, error %v; want %q", name, o.texts, err, c.want)
			}
		}
	}
	wantError(t, corpus.Options{}, tarred("w-p7r1r9.xml", string(dump(history(7, 1, 9)))), "a piece of one page's history")
}
