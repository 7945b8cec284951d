// Package jsonl reads one field from each record of JSON Lines.
package jsonl

import (
	"bytes"

	"github.com/tributary/tributary/corpus/internal/window"
)

const (
	spaces   = " \t\r\n"
	trailing = spaces + "\x1a" // old Windows tools end a file with Ctrl-Z
)

// A Reader reads shares of files. It allocates nothing once its buffers have grown.
type Reader struct {
	// Field is the dotted path of the text.
	Field string

	parser parser
}

// Read yields each record's text, and whether it has any. A share ends with the
// first line break after its last byte, so every share but the first skips to one.
func (r *Reader) Read(w *window.Window, yield func(text []byte, found bool) error) error {
	if !w.First() && !skipLine(w) {
		return nil
	}
	for w.Need(1) && w.Left() >= 0 {
		n := w.Index("\n", 0, window.MaxSpan) + 1
		if n == 0 {
			if n = len(w.Bytes()); n > window.MaxSpan {
				return w.Errorf(0, "a line of JSON is over the limit of %d MiB: put each record on a line of its own", window.MaxSpan>>20)
			}
		}
		if err := r.readLine(w, n, yield); err != nil {
			return err
		}
		w.Skip(n)
	}
	return nil
}

// skipLine reports whether a line ends in the share.
func skipLine(w *window.Window) bool {
	for w.Left() > 0 && w.Need(1) {
		if i := bytes.IndexByte(w.Bytes(), '\n'); i >= 0 {
			w.Skip(i + 1)
			return true
		}
		w.Skip(len(w.Bytes()))
	}
	return false
}

func (r *Reader) readLine(w *window.Window, n int, yield func([]byte, bool) error) error {
	if err := w.CheckUTF8(n); err != nil {
		return err
	}
	line := bytes.TrimRight(w.Bytes()[:n], trailing)
	record := trimStart(line)
	if len(record) == 0 {
		return nil
	}
	p := &r.parser
	if !p.parse(record, r.Field) {
		return w.Errorf(len(line)-len(record)+p.pos, "the line is not one whole JSON object: mend it, or put each record on one line with jq -c")
	}
	return yield(p.text, p.found)
}

// trimStart also removes a byte-order mark, which joining files leaves on any line.
func trimStart(line []byte) []byte {
	return bytes.TrimLeft(bytes.TrimPrefix(line, []byte(window.BOM)), spaces)
}
