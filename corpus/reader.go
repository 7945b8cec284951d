package corpus

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"slices"

	"github.com/tributary/tributary/corpus/internal/archive"
	"github.com/tributary/tributary/corpus/internal/jsonl"
	"github.com/tributary/tributary/corpus/internal/language"
	"github.com/tributary/tributary/corpus/internal/mediawiki"
	"github.com/tributary/tributary/corpus/internal/table"
	"github.com/tributary/tributary/corpus/internal/wet"
	"github.com/tributary/tributary/corpus/internal/window"
	"github.com/tributary/tributary/internal/base/printable"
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
	rows      table.Reader
	crawl     wet.Reader
	languages language.Cache

	inner     *Reader // for the members of an archive
	placed    placed
	directory struct { // of the last zip or 7z archive that was read in parts
		id string
		*archive.Directory
	}
	checked struct { // the last file that was found unchanged
		id   string
		info fs.FileInfo
	}
}

// NewReader returns a Reader. If it will only read streams, open may be nil.
func NewReader(open Opener, options Options) *Reader {
	r := &Reader{open: open, options: options}
	r.pages.Wants, r.records.Field, r.rows.Field = options.wants, options.Field, options.Field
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
		if err := r.readPart(ctx, part, cores, h, &stats); err != nil {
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
	s := newSource(ctx, name, in, h.Progress)
	s.cores = streamCores()
	if err := r.readInput(s, newTally(s, h, &stats)); err != nil {
		return Stats{}, blame(ctx, name, err)
	}
	return stats, nil
}

// streamCores is how many bzip2 blocks of one stream are decoded at once.
// The one goroutine that parses them keeps up with about eight.
func streamCores() int { return min(runtime.GOMAXPROCS(0), 8) }

// readInput reads all of an input that List has not seen.
func (r *Reader) readInput(s *source, t *tally) error {
	if err := r.readStream(s, t); err != nil {
		return err
	}
	return t.finish()
}

// readStream tells what an input or a member holds, and reads it.
func (r *Reader) readStream(s *source, t *tally) error {
	defer r.bzip2.Close()
	file, head, err := r.sniff(s)
	if err != nil {
		return err
	}
	if remark := remarkOn(file, head); remark != "" {
		t.note(fmt.Sprintf("reading %s %s", printable.Line(s.name), remark))
	}
	if file.Format != JSONLines && !file.Format.isContainer() && !isBlank(head) {
		t.expansion.hasDump = t.expansion.hasDump || file.Format == MediaWiki
		if err := t.foundText(); err != nil {
			return cmp.Or(t.expansion.allow(0), err)
		}
	}
	return r.readSource(s, file, t)
}

func (r *Reader) readPart(ctx context.Context, part Part, cores int, h Handler, stats *Stats) error {
	file, id, err := r.reopen(part.File)
	if err != nil {
		return err
	}
	defer file.Close()
	defer r.bzip2.Close()
	s := fileSource(ctx, part.File.Name, file, part.Start, part.File.Size, h.Progress)
	s.id, s.cores, s.end, s.divided = id, cores, part.End, part.Start > 0 || part.End < part.File.Size
	if err := r.addLayers(s, part); err != nil {
		return err
	}
	t := newTally(s, h, stats)
	t.hasText = true
	if err := r.readSource(s, part.File, t); err != nil {
		return err
	}
	s.report(part.End - part.Start)
	if s.divided && s.blocks != nil {
		return t.addSeam(part, s.blocks.Seam())
	}
	return nil
}

func (r *Reader) addLayers(s *source, part Part) error {
	fits := part.File.Divisible
	if fits && part.File.Format.isContainer() {
		cuts := part.File.cuts()
		fits = slices.Contains(cuts, part.Start) && slices.Contains(cuts, part.End)
	}
	switch {
	case part.Start < 0 || part.Start > part.End || part.End > part.File.Size || s.divided && !fits:
		return fmt.Errorf("bytes %d to %d cannot be read alone: take splits from Splits", part.Start, part.End)
	case s.divided && part.File.Compression == "bzip2":
		r.bzip2.ResetRange(s.text, s.id, part.Start, part.End)
		s.text, s.blocks, s.compressed = &r.bzip2, &r.bzip2, true
		return nil
	}
	if err := s.decompress(&r.decompressors, part.File.Compression); err != nil {
		return err
	}
	return s.convert(part.File.Encoding)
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
