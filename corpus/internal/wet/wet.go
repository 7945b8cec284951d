// Package wet reads WARC files of extracted text, such as Common Crawl's WET.
package wet

import (
	"bytes"
	"regexp"
	"strconv"

	"github.com/tributary/tributary/corpus/internal/record"
	"github.com/tributary/tributary/corpus/internal/window"
)

const (
	maxHeader = 1 << 20
	again     = "download or copy the file again"
)

var (
	opening = regexp.MustCompile(`^\x{FEFF}?WARC/[01]\.\d+\r?\n[\w-]+:`)
	kinds   = regexp.MustCompile(`(?im)^WARC-Type: *(conversion|request|response|metadata)\r?$`)
)

// Inspect reports whether head starts a WARC file, and whether that holds
// responses or metadata instead of their text.
func Inspect(head []byte) (isWARC, raw bool) {
	if !opening.Match(head[:min(len(head), 100)]) {
		return false, false
	}
	for _, match := range kinds.FindAllSubmatch(head, 8) {
		if raw = string(match[1]) != "conversion"; !raw {
			break
		}
	}
	return true, raw
}

// A Reader reads whole files.
type Reader struct {
	record record.Record
}

// Read yields each record but those that describe the file. Only conversions have text.
func (r *Reader) Read(w *window.Window, yield func(*record.Record) error) error {
	if w.HasPrefix(window.BOM) {
		w.Skip(len(window.BOM))
	}
	for {
		for w.HasPrefix("\r") || w.HasPrefix("\n") {
			w.Skip(1)
		}
		if !w.Need(1) {
			return nil
		}
		h, err := r.readHeader(w)
		if err != nil {
			return err
		}
		if !w.Need(h.length) {
			return cutShort(w)
		}
		if h.isText {
			if err := w.CheckUTF8(h.length); err != nil {
				return err
			}
			r.record.Add(w.Bytes()[:h.length])
		}
		if w.Skip(h.length); !h.isInfo {
			if err := yield(&r.record); err != nil {
				return err
			}
		}
	}
}

type header struct {
	length         int
	isText, isInfo bool
}

func (r *Reader) readHeader(w *window.Window) (header, error) {
	if !w.HasPrefix("WARC/") {
		return header{}, w.Errorf(0, "the WET file is damaged (no record starts where the last one's Content-Length ends): %s", again)
	}
	r.record.Reset()
	h := header{length: -1}
	for start := 0; ; {
		end := w.Index("\n", start, maxHeader)
		if end < 0 && len(w.Bytes()) > maxHeader {
			return h, w.Errorf(0, "the WET file is damaged (a header of over %d MiB): %s", maxHeader>>20, again)
		} else if end < 0 {
			return h, cutShort(w)
		}
		line := bytes.TrimSpace(w.Bytes()[start:end])
		if start = end + 1; len(line) > 0 {
			r.readField(line, &h)
			continue
		}
		if h.length < 0 {
			return h, w.Errorf(0, "the WET file is damaged (a record has no Content-Length): %s", again)
		} else if h.length > window.MaxSpan {
			return h, w.Errorf(0, "a record is over the limit of %d MiB: remove it from the file", window.MaxSpan>>20)
		}
		w.Skip(start)
		return h, nil
	}
}

func (r *Reader) readField(line []byte, h *header) {
	name, value, _ := bytes.Cut(line, []byte(":"))
	switch value = bytes.TrimSpace(value); {
	case bytes.EqualFold(name, []byte("Content-Length")):
		if n, err := strconv.Atoi(string(value)); err == nil {
			h.length = n
		}
	case bytes.EqualFold(name, []byte("WARC-Type")):
		h.isText, h.isInfo = string(value) == "conversion", string(value) == "warcinfo"
	case bytes.EqualFold(name, []byte("WARC-Identified-Content-Language")):
		r.record.Learn(record.Language, value)
	}
}

func cutShort(w *window.Window) error {
	return w.Errorf(len(w.Bytes()), "the WET file is cut short, inside a record: %s", again)
}
