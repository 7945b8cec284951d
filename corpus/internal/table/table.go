// Package table reads one column of CSV and TSV, as spreadsheets and programs save them.
package table

import (
	"bytes"
	"errors"
	"slices"

	"github.com/tributary/tributary/corpus/internal/record"
	"github.com/tributary/tributary/corpus/internal/window"
)

// A Reader reads whole files: from the middle, a line break inside quotes looks like the end of a row.
type Reader struct {
	// Field is the name of the column.
	Field string

	splitter
	names  []string
	column int
	facts  []record.Fact // by column
	ragged bool          // some row had fewer cells than the header
	record record.Record
}

// Read yields each row below the header that is not blank.
func (r *Reader) Read(w *window.Window, yield func(*record.Record) error) error {
	if err := r.readHeader(w); err != nil {
		return err
	}
	for w.Need(1) {
		n, err := r.nextRow(w)
		if err == nil {
			err = r.checkRow(w, n)
		}
		if err == nil && r.isData() {
			err = yield(r.toRecord())
		}
		if err != nil {
			return err
		}
		w.Skip(n)
	}
	return nil
}

func (r *Reader) readHeader(w *window.Window) error {
	w.Need(HeadSize)
	h, _ := Find(w.Bytes()[:min(len(w.Bytes()), HeadSize)], r.Field)
	columns := h.columns(r.Field)
	if len(columns) != 1 {
		return w.Errorf(max(h.end-2, 0), "%d columns are named %q: give each a name of its own", len(columns), r.Field)
	}
	r.splitter = splitter{separator: h.separator, columns: len(h.Names), cells: r.cells}
	r.names, r.column, r.facts, r.ragged = h.Names, columns[0], r.facts[:0], false
	for _, name := range h.Names {
		r.facts = append(r.facts, record.FactOf([]byte(name)))
	}
	w.Skip(h.end)
	return nil
}

// nextRow brings a row into view, splits it and returns its size.
func (r *Reader) nextRow(w *window.Window) (int, error) {
	for all := false; ; {
		text := w.Bytes()
		if all { // old Windows tools end a file with Ctrl-Z
			text = bytes.TrimSuffix(text, []byte("\x1a"))
		}
		n, err := r.split(text, all)
		switch {
		case err == nil && n <= window.MaxSpan:
			return max(n, 1), nil
		case err != nil && !errors.Is(err, errShort):
			return 0, w.Errorf(n, "%w", err)
		case len(text) > window.MaxSpan:
			return 0, w.Errorf(0, "a row is over the limit of %d MiB: close its quote, or remove it", window.MaxSpan>>20)
		}
		all = !w.Need(min(2*len(text), window.MaxSpan) + 1)
	}
}

// checkRow allows a row to end early, as spreadsheets let one whose last cells are empty.
func (r *Reader) checkRow(w *window.Window, n int) error {
	if err := w.CheckUTF8(n); err != nil {
		return err
	}
	row := w.Bytes()[:n]
	if i := bytes.IndexByte(row, 0); i >= 0 {
		return w.Errorf(i, "a zero byte, so the table is damaged: copy it again, or remove such bytes with tr -d '\\0'")
	}
	switch {
	case len(r.cells) > r.columns && hasText(r.cells[r.columns:]):
		return w.Errorf(0, "the row has %d cells, and the header %d: put quotes around a cell that holds %q", len(r.cells), r.columns, r.separator)
	case len(r.cells) >= r.columns || !hasText(r.cells):
	case !r.ragged && !isLineEnd(row[n-1]):
		return w.Errorf(n, "the table is cut short, after %d of a row's %d cells: copy it again, or end the line", len(r.cells), r.columns)
	default:
		r.ragged = true
	}
	return nil
}

func hasText(cells []cell) bool {
	return slices.ContainsFunc(cells, func(c cell) bool { return !c.isBlank() })
}

// isData is false for a blank row, and for the header again, as in files that were joined.
func (r *Reader) isData() bool {
	if r.columns > 1 && r.column < len(r.cells) {
		if raw := r.cells[r.column].raw; len(raw) < len(r.names[r.column])+8 && bytes.Contains(raw, []byte(r.names[r.column])) {
			return !slices.Equal(r.splitter.names(), r.names)
		}
	}
	return hasText(r.cells)
}

func (r *Reader) toRecord() *record.Record {
	r.record.Reset()
	for i, c := range r.cells[:min(len(r.cells), r.columns)] {
		if i == r.column {
			r.record.Text, r.record.HasText = c.appendTo(r.record.Text), len(c.raw) > 0
		} else if r.facts[i] != record.None {
			r.record.Learn(r.facts[i], bytes.TrimSpace(c.raw))
		}
	}
	return &r.record
}
