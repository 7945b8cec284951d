package mediawiki

import (
	"bytes"
	"slices"

	"github.com/tributary/tributary/corpus/internal/window"
)

const cdata = "<![CDATA["

// Asides are what starts with < and is not a tag. Wikimedia writes none, but other tools do.
var asides = []delimiters{{"<!--", "-->"}, {cdata, "]]>"}, {"<?", "?>"}, {"<!DOCTYPE", ">"}}

type delimiters struct{ open, close string }

// atAside reports whether the < at the start of the view opens an aside.
func (s *scanner) atAside() bool {
	return s.w.Need(2) && (s.w.Bytes()[1] == '!' || s.w.Bytes()[1] == '?')
}

// aside returns the size of the aside at the start of the view, and its text if it is CDATA.
func (s *scanner) aside() (text []byte, size int, err error) {
	kind := slices.IndexFunc(asides, func(d delimiters) bool { return s.w.HasPrefix(d.open) })
	if kind < 0 && !s.w.Need(len(cdata)) {
		return nil, 0, s.cutShort()
	} else if kind < 0 {
		return nil, 0, s.w.Errorf(0, "the XML is damaged (<! opens neither a comment nor CDATA): %s", again)
	}
	opener, closer := asides[kind].open, asides[kind].close
	end := s.w.Index(closer, len(opener), window.MaxSpan)
	if end < 0 {
		return nil, 0, s.unended()
	}
	size = end + len(closer)
	// What lies past this share, the next would take for its first page.
	if past := min(max(s.w.Left(), 0), int64(size)); indexPage(s.w.Bytes()[past:size]) >= 0 {
		return nil, 0, s.w.Errorf(0, "<page> stands in a comment or in CDATA, so the dump cannot be split: give it on standard input")
	}
	if opener == cdata {
		text = s.w.Bytes()[len(opener):end]
	}
	return text, size, nil
}

func (s *scanner) skipAside() error {
	_, size, err := s.aside()
	s.w.Skip(size)
	return err
}

// unended explains why the end of some text was not found.
func (s *scanner) unended() error {
	if len(s.w.Bytes()) <= window.MaxSpan {
		return s.cutShort()
	}
	return s.tooLarge()
}

func (s *scanner) tooLarge() error {
	return s.w.Errorf(0, "a page is over the limit of %d MiB: remove it from the dump", window.MaxSpan>>20)
}

// indexPage returns the index of the first start tag of a page, or -1.
func indexPage(text []byte) int {
	const opener = "<page"
	for from := 0; ; from++ {
		i := bytes.Index(text[from:], []byte(opener))
		if from += i; i < 0 || from+len(opener) == len(text) {
			return -1
		}
		if endsName(text[from+len(opener)]) {
			return from
		}
	}
}

// Divisible reports whether a dump that starts with head can be read in shares.
// In a dump with comments or CDATA, "<page>" need not start a page.
func Divisible(head []byte) bool {
	_, body, _ := bytes.Cut(head, []byte("<mediawiki"))
	return !bytes.Contains(body, []byte("<!"))
}
