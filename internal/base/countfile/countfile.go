// Package countfile writes words with their counts: as TSV, CSV or JSON, compressed or not.
package countfile

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"strconv"
)

// A Format says how entries are written.
type Format struct {
	start, between, end string
	appendEntry         func(dst, word []byte, count int64) []byte
}

// Formats holds the formats by name, which is also the ending of their files.
var Formats = map[string]Format{
	"tsv":  {appendEntry: appendTSV},
	"csv":  {start: "word,count\n", appendEntry: appendCSV},
	"json": {start: "[", between: ",", end: "\n]\n", appendEntry: appendJSON},
}

// A Writer writes entries. It writes nothing before the first, so a job that fails leaves no header.
type Writer struct {
	out     *bufio.Writer
	format  Format
	started bool
}

// NewWriter returns a Writer that must be closed to complete its output.
func NewWriter(w io.Writer, format Format) *Writer {
	return &Writer{out: bufio.NewWriterSize(w, 64<<10), format: format}
}

// Add writes an entry.
func (w *Writer) Add(word []byte, count int64) error {
	before := w.format.between
	if !w.started {
		before, w.started = w.format.start, true
	}
	_, err := w.out.Write(w.format.appendEntry(append(w.out.AvailableBuffer(), before...), word, count))
	return err
}

// Close ends the output. It does not close the underlying writer.
func (w *Writer) Close() error {
	if !w.started {
		_, _ = w.out.WriteString(w.format.start) // Flush returns any error
	}
	_, _ = w.out.WriteString(w.format.end)
	return w.out.Flush()
}

// A word can start with any character but a line's end: a few letters, such
// as the half-width mark ﾞ, cling to whatever stands before them.

func appendTSV(dst, word []byte, count int64) []byte {
	if rest, tabbed := bytes.CutPrefix(word, []byte("\t")); tabbed {
		dst, word = append(dst, `\t`...), rest
	}
	dst = append(append(dst, word...), '\t')
	return append(strconv.AppendInt(dst, count, 10), '\n')
}

func appendCSV(dst, word []byte, count int64) []byte {
	if bytes.ContainsAny(word[:min(len(word), 1)], "=+-@\t") {
		word = append([]byte{'\''}, word...) // or a spreadsheet would take it for a formula
	}
	if bytes.ContainsAny(word, `,"`) {
		dst = append(append(append(dst, '"'), bytes.ReplaceAll(word, []byte(`"`), []byte(`""`))...), '"')
	} else {
		dst = append(dst, word...)
	}
	return append(strconv.AppendInt(append(dst, ','), count, 10), '\n')
}

func appendJSON(dst, word []byte, count int64) []byte {
	quoted, _ := json.Marshal(string(word)) // any string can be encoded
	dst = append(append(append(dst, "\n"+`{"word":`...), quoted...), `,"count":`...)
	return append(strconv.AppendInt(dst, count, 10), '}')
}
