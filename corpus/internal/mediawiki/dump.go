// Package mediawiki reads the pages of a MediaWiki XML dump, from any place in it.
package mediawiki

import (
	"bytes"

	"github.com/tributary/tributary/corpus/internal/window"
)

// A Reader reads shares of dumps. It allocates nothing once its buffers have grown.
type Reader struct {
	// Namespaces holds the names that give a title's namespace in dumps without <ns>.
	Namespaces map[int]string
	// Wants reports whether the pages of a namespace are read.
	Wants func(namespace int) bool
	// Superseded, if set, is the id of a page to mark as skipped.
	Superseded string

	scanner
	page    Page
	scratch []byte
	texts   textCount
}

// Read yields every page whose start tag begins in the share.
//
// It stops only at the next share's first page, or at the end of the file. So
// all that lies between pages is checked by someone, the closing tag included.
func (r *Reader) Read(w *window.Window, yield func(*Page) error) error {
	r.w = w
	inDump := !w.First()
	if inDump && !r.findPage() {
		return nil
	}
	for {
		if !inDump {
			if found, err := r.openDump(); !found {
				return err
			}
		}
		if ended, err := r.readPages(yield); !ended {
			return err
		}
		inDump = false // but dumps can be joined with cat
	}
}

// findPage skips to the first page, and reports whether the share has one.
func (r *Reader) findPage() bool {
	for r.w.Left() > 0 {
		if i := indexPage(r.w.Bytes()); i >= 0 {
			r.w.Skip(i)
			return r.w.Left() > 0
		}
		r.w.Skip(max(0, len(r.w.Bytes())-len("<page")))
		if r.w.Left() > 0 && !r.w.More() {
			break
		}
	}
	return false
}

// openDump reads up to and including <mediawiki>, and reports whether there is one.
func (s *scanner) openDump() (found bool, err error) {
	for s.skipSpace() {
		if s.w.Bytes()[0] != '<' {
			return false, s.outside()
		}
		if s.atAside() {
			if err := s.skipAside(); err != nil {
				return false, err
			}
			continue
		}
		t, err := s.parseTag()
		if err != nil {
			return false, err
		}
		if !t.opens("mediawiki") {
			return false, s.outside()
		}
		if s.w.Skip(t.size); t.kind == startTag {
			return true, nil
		}
	}
	return false, nil
}

// skipSpace reports whether anything follows. Old Windows tools end a file with Ctrl-Z.
func (s *scanner) skipSpace() bool {
	for {
		s.w.Need(len(window.BOM))
		view := s.w.Bytes()
		n := len(view) - len(bytes.TrimLeft(view, spaces+window.BOM+"\x1a"))
		if n == 0 {
			return len(view) > 0
		}
		s.w.Skip(n)
	}
}

func (s *scanner) outside() error {
	return s.w.Errorf(0, "the XML is damaged (there is something outside <mediawiki>): %s", again)
}

// readPages reports whether it came to the end of the dump, rather than of the share.
func (r *Reader) readPages(yield func(*Page) error) (ended bool, err error) {
	for {
		t, err := r.peek()
		switch {
		case err != nil:
		case t.kind == endTag || t.kind == endOfInput:
			err = r.close(t, []byte("mediawiki"))
			return err == nil, err
		case !t.opens("page"):
			err = r.skip(t)
		case r.w.Left() <= 0:
			return false, nil
		default:
			if err = r.readPage(t); err == nil {
				err = yield(&r.page)
			}
		}
		if err != nil {
			return false, err
		}
	}
}
