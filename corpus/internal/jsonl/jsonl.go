// Package jsonl reads one field from each record of JSON Lines.
package jsonl

import (
	"bytes"
	"regexp"

	"github.com/tributary/tributary/corpus/internal/record"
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

// Read yields each record. A share ends with the
// first line break after its last byte, so every share but the first skips to one.
func (r *Reader) Read(w *window.Window, yield func(*record.Record) error) error {
	if !w.First() && !w.SkipLine() {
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

func (r *Reader) readLine(w *window.Window, n int, yield func(*record.Record) error) error {
	if err := w.CheckUTF8(n); err != nil {
		return err
	}
	line := bytes.TrimRight(w.Bytes()[:n], trailing)
	object := trimStart(line)
	if len(object) == 0 {
		return nil
	}
	p := &r.parser
	if !p.parse(object, r.Field) {
		return w.Errorf(len(line)-len(object)+p.pos, "the line is not one whole JSON object: mend it, or put each record on one line with jq -c")
	}
	if isAction(object) && !p.HasText {
		return nil
	}
	return yield(&p.Record)
}

// trimStart also removes a byte-order mark, which joining files leaves on any line.
func trimStart(line []byte) []byte {
	return bytes.TrimLeft(bytes.TrimPrefix(line, []byte(window.BOM)), spaces)
}

var action = regexp.MustCompile(`^\{\s*"index"\s*:\s*\{[^{}]*\}\s*\}$`)

// isAction reports whether a line is no record, but the order to index one that
// comes before each in a CirrusSearch dump.
func isAction(object []byte) bool {
	return len(object) < 512 && bytes.Contains(object[:min(len(object), 16)], []byte(`"index"`)) && action.Match(object)
}
