package mediawiki

import (
	"bytes"
	"encoding/xml"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/corpus/internal/window"
	"github.com/tributary/tributary/corpus/internal/window/windowtest"
)

const onePage = `<page><title>A</title><ns>0</ns><id>1</id><revision><contributor><id>2</id></contributor>` +
	`<model>wikitext</model><text a=">">é &lt;page&gt; &#x41;` + "\r\n" + `</text></revision></page>`

const sample = `<?xml version="1.0"?><mediawiki><siteinfo><pages/></siteinfo>` + onePage +
	"\n<page ><revision><text>old</text></revision><revision><text>a<![CDATA[<b>]]><!-- c --></text></revision></page>" +
	"<page/><page><revision><text/></revision></page></mediawiki>\n"

func newReader() *Reader { return &Reader{Wants: func(int) bool { return true }} }

func texts(dump []byte, size, step int) (found []string, err error) {
	r := newReader()
	err = windowtest.Shares(dump, size, step, func(w *window.Window) error {
		return r.Read(w, func(p *Page) error { found = append(found, string(p.Text)); return nil })
	})
	return found, err
}

func TestSharesOfEverySize(t *testing.T) {
	want := []string{"é <page> A\n", "a<b>", "", ""}
	for size := 1; size <= len(sample); size++ {
		if got, err := texts([]byte(sample), size, size%7+1); err != nil || !slices.Equal(got, want) {
			t.Fatalf("shares of %d: got %q, error %v", size, got, err)
		}
	}
}

func TestEveryTruncationIsAnError(t *testing.T) {
	for end := strings.Index(sample, "<mediawiki") + 1; end < len(sample)-1; end++ {
		for _, size := range []int{19, end} {
			if _, err := texts([]byte(sample[:end]), size, 64); err == nil || !strings.Contains(err.Error(), "cut short") {
				t.Fatalf("%d bytes in shares of %d: got %v", end, size, err)
			}
		}
	}
}

func TestNothingIsAllocatedPerPage(t *testing.T) {
	r := newReader()
	allocations := func(pages int) float64 {
		dump := []byte("<mediawiki>" + strings.Repeat(onePage, pages) + "</mediawiki>")
		return testing.AllocsPerRun(2, func() {
			_ = windowtest.Shares(dump, len(dump), 4096, func(w *window.Window) error {
				return r.Read(w, func(*Page) error { return nil })
			})
		})
	}
	if few, many := allocations(1), allocations(500); many > few {
		t.Errorf("%v allocations for one page, %v for 500", few, many)
	}
}

// FuzzRead holds shares against the whole, and the whole against encoding/xml.
func FuzzRead(f *testing.F) {
	f.Add([]byte(sample), uint8(40), uint8(3))
	f.Fuzz(func(t *testing.T, dump []byte, size, step uint8) {
		head, _ := Inspect(dump)
		whole, wholeErr := texts(dump, len(dump)+1, len(dump)+1)
		got, err := texts(dump, int(size)+1, int(step)+1)
		if err == nil && (wholeErr != nil || !slices.Equal(got, whole)) {
			t.Fatalf("shares give %q; the whole gives %q, %v", got, whole, wholeErr)
		}
		if err != nil && wholeErr == nil && !strings.Contains(err.Error(), "cannot be split") {
			t.Fatalf("only shares fail: %v", err)
		}
		want, applies := reference(dump)
		if applies && wholeErr == nil && head.Namespaces != nil && !slices.Equal(whole, want) {
			t.Fatalf("got %q, want %q", whole, want)
		}
	})
}

// reference reads a dump with encoding/xml, if that should give the same.
func reference(dump []byte) (found []string, applies bool) {
	var parsed struct {
		Pages []struct {
			Revisions []struct {
				Text string `xml:"text"`
			} `xml:"revision"`
		} `xml:"page"`
	}
	if xml.Unmarshal(dump, &parsed) != nil || bytes.Count(dump, []byte("<mediawiki")) != 1 ||
		bytes.Contains(dump, []byte("redirect")) || bytes.Contains(dump, []byte(":")) {
		return nil, false
	}
	for _, page := range parsed.Pages {
		text := ""
		for _, revision := range page.Revisions {
			text = revision.Text
		}
		found = append(found, text)
	}
	return found, true
}
