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
	Documents bool // whether each entry ends with its number of documents

	start, startDocuments, between, end string
	appendWord                          func(dst, word []byte) []byte
	beforeCount, beforeDocuments, after string // within an entry
}

// Formats holds the formats by name, which is also the ending of their files.
var Formats = map[string]Format{
	"tsv": {appendWord: appendTSV, beforeCount: "\t", beforeDocuments: "\t", after: "\n"},
	"csv": {
		start: "word,count\n", startDocuments: "word,count,documents\n",
		appendWord: appendCSV, beforeCount: ",", beforeDocuments: ",", after: "\n",
	},
	"json": {
		start: "[", startDocuments: "[", between: ",", end: "\n]\n",
		appendWord: appendJSON, beforeCount: `,"count":`, beforeDocuments: `,"documents":`, after: "}",
	},
}

// A Writer writes entries. It writes nothing before the first, so a job that fails leaves no header.
type Writer struct {
	out     *bufio.Writer
	format  Format
	started bool
}

// NewWriter returns a Writer that must be closed to complete its output.
func NewWriter(w io.Writer, format Format) *Writer {
	if format.Documents {
		format.start = format.startDocuments
	}
	return &Writer{out: bufio.NewWriterSize(w, 64<<10), format: format}
}

// AddEntry writes an entry. It leaves out documents unless the format has them.
func (w *Writer) AddEntry(word []byte, count, documents int64) error {
	f := &w.format
	before := f.between
	if !w.started {
		before, w.started = f.start, true
	}
	entry := f.appendWord(append(w.out.AvailableBuffer(), before...), word)
	entry = strconv.AppendInt(append(entry, f.beforeCount...), count, 10)
	if f.Documents {
		entry = strconv.AppendInt(append(entry, f.beforeDocuments...), documents, 10)
	}
	_, err := w.out.Write(append(entry, f.after...))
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

func appendTSV(dst, word []byte) []byte {
	if rest, tabbed := bytes.CutPrefix(word, []byte("\t")); tabbed {
		dst, word = append(dst, `\t`...), rest
	}
	return append(dst, word...)
}

func appendCSV(dst, word []byte) []byte {
	if bytes.ContainsAny(word[:min(len(word), 1)], "=+-@\t") {
		word = append([]byte{'\''}, word...) // or a spreadsheet would take it for a formula
	}
	if bytes.ContainsAny(word, `,"`) {
		return append(append(append(dst, '"'), bytes.ReplaceAll(word, []byte(`"`), []byte(`""`))...), '"')
	}
	return append(dst, word...)
}

func appendJSON(dst, word []byte) []byte {
	quoted, _ := json.Marshal(string(word)) // any string can be encoded
	return append(append(dst, "\n"+`{"word":`...), quoted...)
}
