package corpus

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"

	"github.com/tributary/tributary/corpus/internal/jsonl"
	"github.com/tributary/tributary/corpus/internal/language"
	"github.com/tributary/tributary/corpus/internal/mediawiki"
	"github.com/tributary/tributary/corpus/internal/window"
)

// A Reader reads splits, one at a time. It keeps several megabytes of buffers
// between them, so give each goroutine one Reader for the whole job.
type Reader struct {
	open    Opener
	options Options

	decompressors
	head      bytes.Buffer
	window    window.Window
	pages     mediawiki.Reader
	records   jsonl.Reader
	languages language.Cache

	checked struct { // the last file that was found unchanged
		id   string
		info fs.FileInfo
	}
}

// NewReader returns a Reader. If it will only read streams, open may be nil.
func NewReader(open Opener, options Options) *Reader {
	r := &Reader{open: open, options: options}
	r.pages.Wants, r.records.Field = options.wants, options.Field
	return r
}

// Read gives the documents of a split to h. After an error, discard what h
// received: a checksum may come after the text that it covers.
func (r *Reader) Read(ctx context.Context, split Split, h Handler) (Stats, error) {
	cores := 1
	if split.Sequential {
		cores = streamCores()
	}
	var stats Stats
	for _, part := range split.Parts {
		if err := r.readPart(ctx, part, cores, tally{h, &stats}); err != nil {
			return Stats{}, blame(ctx, part.File.Name, err)
		}
	}
	return stats, nil
}

// ReadStream is like Read for input that can be read only once, such as a pipe,
// in any format and compression. Errors call it by name. Like a Sequential
// split, it yields all its documents on one goroutine. It decodes bzip2 on several.
func (r *Reader) ReadStream(ctx context.Context, name string, in io.Reader, h Handler) (stats Stats, err error) {
	if err := r.options.Check(); err != nil {
		return Stats{}, err
	}
	if err := r.readStream(newSource(ctx, in, h.Progress), streamCores(), tally{h, &stats}); err != nil {
		return Stats{}, blame(ctx, name, err)
	}
	return stats, nil
}

// streamCores is how many bzip2 blocks of one stream are decoded at once.
// The one goroutine that parses them keeps up with about eight.
func streamCores() int { return min(runtime.GOMAXPROCS(0), 8) }

func (r *Reader) readStream(s *source, cores int, t tally) error {
	defer r.bzip2.Close()
	file, head, err := r.sniff(s, cores)
	if err != nil {
		return err
	}
	if file.Format == JSONLines {
		return r.parseExpectingField(s, jsonl.Inspect(head, false), t)
	}
	return r.parse(s, func(w *window.Window) error { return r.documents(w, file, t) })
}

func (r *Reader) readPart(ctx context.Context, part Part, cores int, t tally) error {
	file, id, err := r.reopen(part.File)
	if err != nil {
		return err
	}
	defer file.Close()
	defer r.bzip2.Close()
	s, err := r.partSource(ctx, file, id, part, cores, t.Progress)
	if err != nil {
		return err
	}
	if err := r.parse(s, func(w *window.Window) error { return r.documents(w, part.File, t) }); err != nil {
		return err
	}
	s.report(part.End - part.Start)
	if s.divided && s.blocks != nil {
		return t.addSeam(part, s.blocks.Seam())
	}
	return nil
}

func (r *Reader) partSource(ctx context.Context, file *os.File, id string, part Part, cores int, progress func(int64)) (*source, error) {
	s := newSource(ctx, io.NewSectionReader(file, part.Start, part.File.Size-part.Start), progress)
	s.file, s.start, s.end = file, part.Start, part.End
	s.divided = part.Start > 0 || part.End < part.File.Size
	switch {
	case part.Start < 0 || part.Start > part.End || part.End > part.File.Size || s.divided && !part.File.Divisible:
		return nil, fmt.Errorf("bytes %d to %d cannot be read alone: take splits from Splits", part.Start, part.End)
	case s.divided && part.File.Compression == "bzip2":
		r.bzip2.ResetRange(s.text, id, part.Start, part.End)
		s.text, s.blocks, s.compressed = &r.bzip2, &r.bzip2, true
		return s, nil
	}
	if err := s.decompress(&r.decompressors, part.File.Compression, cores); err != nil {
		return nil, err
	}
	return s, s.convert(part.File.Encoding)
}

// reopen opens a file if it is still the one that was listed, and returns an id for its content.
func (r *Reader) reopen(f File) (file *os.File, id string, err error) {
	if r.open == nil {
		return nil, "", errors.New("this Reader has no Opener, so it can read only streams")
	}
	file, info, err := openInfo(r.open, f.Name)
	if err != nil {
		return nil, "", err
	}
	id = fmt.Sprintf("%s %d %d %s", f.Fingerprint, info.Size(), info.ModTime().UnixNano(), f.Name)
	if id != r.checked.id || !os.SameFile(info, r.checked.info) {
		if err := f.compare(file, info); err != nil {
			_ = file.Close()
			return nil, "", err
		}
		r.checked.id, r.checked.info = id, info
	}
	return file, id, nil
}
