// Package window lets a parser look ahead in its share of a text, and past its end.
package window

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"
)

// MaxSpan is the most bytes that a parser may need to see at once.
const MaxSpan = 64 << 20

// BOM is the byte-order mark in UTF-8.
const BOM = "\uFEFF"

// A Source is a text from the start of a share to the end of the file.
type Source interface {
	io.Reader
	// Limit returns the size of the share. It may be too large until Read has gone past it.
	Limit() int64
}

// A Window holds the bytes of a Source that have been read and not yet skipped.
type Window struct {
	source Source
	first  bool
	buffer []byte
	pos    int   // in buffer
	offset int64 // of buffer in the source
	lines  int64 // that ended before buffer
	err    error
}

// Reset starts on a source. First says that it begins where the file does.
func (w *Window) Reset(source Source, first bool) {
	*w = Window{source: source, first: first, buffer: w.buffer[:0]}
}

// First reports whether the share is the first of its file.
func (w *Window) First() bool { return w.first }

// Bytes returns what is in view. More, Need and Index may move it.
func (w *Window) Bytes() []byte { return w.buffer[w.pos:] }

// Skip gives up the first n bytes in view.
func (w *Window) Skip(n int) { w.pos += n }

// Offset returns how many bytes have been skipped.
func (w *Window) Offset() int64 { return w.offset + int64(w.pos) }

// Left returns how many bytes of the share remain; it is negative past its end.
// It can be trusted only in a comparison with the index of a byte in view.
func (w *Window) Left() int64 { return w.source.Limit() - w.Offset() }

// More brings more into view. It reports false at the end, or after an error: see Err.
func (w *Window) More() bool {
	const readSize = 128 << 10 // stays in the cache until it is parsed
	if w.err != nil {
		return false
	}
	if w.pos > 0 {
		w.lines += int64(bytes.Count(w.buffer[:w.pos], []byte{'\n'}))
		w.offset += int64(w.pos)
		w.buffer, w.pos = append(w.buffer[:0], w.Bytes()...), 0
	}
	held := len(w.buffer)
	if cap(w.buffer)-held < readSize/2 {
		w.buffer = slices.Grow(w.buffer, max(held, readSize))
	}
	n := 0
	for n == 0 && w.err == nil {
		n, w.err = w.source.Read(w.buffer[held:min(held+readSize, cap(w.buffer))])
	}
	w.buffer = w.buffer[:held+n]
	return n > 0
}

// Need brings n bytes into view, and reports whether there are that many.
func (w *Window) Need(n int) bool {
	for len(w.Bytes()) < n {
		if !w.More() {
			return false
		}
	}
	return true
}

// HasPrefix reports whether s comes next.
func (w *Window) HasPrefix(s string) bool {
	return w.Need(len(s)) && string(w.Bytes()[:len(s)]) == s
}

// Index returns the index of the first s in [from, to], or -1, reading as far as it must.
func (w *Window) Index(s string, from, to int) int {
	for {
		view := w.Bytes()
		view = view[:min(len(view), to+len(s))]
		if from < len(view) {
			if i := bytes.Index(view[from:], []byte(s)); i >= 0 {
				return from + i
			}
			from = max(from, len(view)-len(s)+1)
		}
		if from > to || !w.More() {
			return -1
		}
	}
}

// SkipLine skips past the next line break, and reports whether there is one in the share.
func (w *Window) SkipLine() bool {
	for w.Left() > 0 && w.Need(1) {
		if i := bytes.IndexByte(w.Bytes(), '\n'); i >= 0 {
			w.Skip(i + 1)
			return w.Left() >= 0
		}
		w.Skip(len(w.Bytes()))
	}
	return false
}

// Err returns the source's error, if it is not just its end. It comes before
// any complaint of a parser, to which it looks like the end.
func (w *Window) Err() error {
	if errors.Is(w.err, io.EOF) {
		return nil
	}
	return w.err
}

// An Error is a fault at a place in the text.
type Error struct {
	Offset int64 // from the start of the share
	Lines  int64 // that end between the start of the share and the fault
	Err    error
}

func (e *Error) Error() string { return fmt.Sprintf("byte %d: %v", e.Offset, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an Error for index i of what is in view.
func (w *Window) Errorf(i int, format string, args ...any) error {
	before := w.buffer[:w.pos+i]
	return &Error{
		Offset: w.offset + int64(len(before)),
		Lines:  w.lines + int64(bytes.Count(before, []byte{'\n'})),
		Err:    fmt.Errorf(format, args...),
	}
}

// CheckUTF8 returns an Error unless the first n bytes in view are UTF-8.
func (w *Window) CheckUTF8(n int) error {
	text := w.Bytes()[:n]
	if utf8.Valid(text) {
		return nil
	}
	for i := 0; ; {
		r, size := utf8.DecodeRune(text[i:])
		if r == utf8.RuneError && size == 1 {
			return w.Errorf(i, "the text is not UTF-8 (0x%02X): name its encoding with --encoding, such as windows-1252", text[i])
		}
		i += size
	}
}
