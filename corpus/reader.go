package corpus

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
)

// A Reader reads splits, one at a time. It keeps several megabytes of buffers
// between them, so give each goroutine one Reader for the whole job.
type Reader struct {
	open    Opener
	options Options
}

// NewReader returns a Reader. If it will only read streams, open may be nil.
func NewReader(open Opener, options Options) *Reader {
	return &Reader{open: open, options: options}
}

// Read gives the documents of a split to h. After an error, discard what h
// received: a checksum may come after the text that it covers.
func (r *Reader) Read(ctx context.Context, split Split, h Handler) (Stats, error) {
	var total Stats
	for _, part := range split.Parts {
		f, err := part.File.reopen(r.open)
		if err != nil {
			return Stats{}, err
		}
		stats, err := r.ReadStream(ctx, part.File.Name, f, h)
		f.Close()
		if err != nil {
			return Stats{}, err
		}
		if h.Progress != nil {
			h.Progress(part.End - part.Start)
		}
		total.Add(stats)
	}
	return total, nil
}

// ReadStream is like Read for input that can be read only once, such as a pipe,
// in any format and compression. Errors call it by name. Like a Sequential
// split, it yields all its documents on one goroutine.
func (r *Reader) ReadStream(ctx context.Context, name string, in io.Reader, h Handler) (stats Stats, err error) {
	b := bufio.NewReader(in)
	if head, _ := b.Peek(3); string(head) == "BZh" {
		b = bufio.NewReader(bzip2.NewReader(b))
	} else if string(head) == "\x1f\x8b\x08" {
		z, err := gzip.NewReader(b)
		if err != nil {
			return stats, err
		}
		b = bufio.NewReader(z)
	}
	if head, _ := b.Peek(200); !bytes.Contains(head, []byte("<mediawiki")) {
		text, err := io.ReadAll(b)
		if err != nil {
			return stats, err
		}
		return stats, h.Document(Document{Text: text})
	}
	site := &Site{Namespaces: map[int]string{}}
	for d := xml.NewDecoder(b); ctx.Err() == nil; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return stats, nil
		} else if err != nil {
			return stats, fmt.Errorf("%s: %w", name, err)
		}
		start, _ := token.(xml.StartElement)
		var e struct {
			Key      int       `xml:"key,attr"`
			Name     string    `xml:",chardata"`
			Title    []byte    `xml:"title"`
			NS       int       `xml:"ns"`
			Redirect *struct{} `xml:"redirect"`
			Model    string    `xml:"revision>model"`
			Text     []byte    `xml:"revision>text"`
		}
		if start.Name.Local != "page" && start.Name.Local != "namespace" {
			continue
		}
		if err := d.DecodeElement(&e, &start); err != nil {
			return stats, fmt.Errorf("%s: %w", name, err)
		}
		switch {
		case start.Name.Local == "namespace":
			site.Namespaces[e.Key] = e.Name
		case e.Redirect != nil || !r.options.wants(e.NS) || e.Model != "" && e.Model != "wikitext":
			stats.Skipped++
		default:
			stats.Pages++
			if err := h.Document(Document{e.Title, e.NS, e.Text, true, site}); err != nil {
				return stats, err
			}
		}
	}
	return stats, ctx.Err()
}
