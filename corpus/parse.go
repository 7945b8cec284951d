package corpus

import (
	"errors"
	"fmt"
	"io"

	"github.com/tributary/tributary/corpus/internal/archive"
	"github.com/tributary/tributary/corpus/internal/jsonl"
	"github.com/tributary/tributary/corpus/internal/mediawiki"
	"github.com/tributary/tributary/corpus/internal/plaintext"
	"github.com/tributary/tributary/corpus/internal/record"
	"github.com/tributary/tributary/corpus/internal/window"
)

// readSource reads a source whose format is known, and whose layers are in place.
func (r *Reader) readSource(s *source, file File, t *tally) error {
	if s.depth > 0 || file.Format.isArchive() || file.Compression == "xz" {
		t.expansion.hasDump = t.expansion.hasDump || file.Format == MediaWiki
		if err := t.expansion.allow(statedSize(s, file)); err != nil {
			return err
		}
		if s.compressed {
			s.expansion = &t.expansion
		}
	}
	switch {
	case file.Format.isArchive():
		return r.readArchive(s, file.Format, t)
	case file.Format == Parquet:
		return r.readParquet(s, t)
	}
	return r.parse(s, func(w *window.Window) error { return r.documents(w, file, t) })
}

// statedSize returns what a file says that it expands to, so that it can be refused before it is read.
func statedSize(s *source, file File) int64 {
	if file.Compression != "xz" || s.whole == nil {
		return 0
	}
	return archive.XZSize(s.whole)
}

// parse runs a parser over a source, and returns the deepest cause of any failure.
func (r *Reader) parse(s *source, parser func(*window.Window) error) error {
	w := &r.window
	w.Reset(s, s.start == 0)
	err := parser(w)
	fault, isFault := errors.AsType[*window.Error](err)
	switch {
	case errors.As(err, new(handlerError)):
		return err
	case w.Err() != nil:
		return w.Err()
	case !isFault:
		return err
	}
	return s.orDamage(s.locate(fault))
}

// patience is how far to read on for a checksum, once something has gone wrong.
const patience = 32 << 20

// orDamage returns err, or the damage that is behind it. Damaged gzip, zstd
// or xz gives nonsense first, and an error only at the next checksum.
func (s *source) orDamage(err error) error {
	if err != nil && s.compressed && s.blocks == nil && !errors.As(err, new(handlerError)) {
		if _, damage := io.CopyN(io.Discard, s, patience); damage != nil && !errors.Is(damage, io.EOF) {
			return damage
		}
	}
	return err
}

func (r *Reader) documents(w *window.Window, file File, t *tally) error {
	yield := func(next *record.Record) error { return r.record(next, t) }
	switch file.Format {
	case MediaWiki:
		return r.dump(w, file, t)
	case JSONLines:
		return r.jsonLines(w, t)
	case Table:
		return r.rows.Read(w, yield)
	case WET:
		return r.crawl.Read(w, yield)
	case PlainText:
		return r.pieces(w, t)
	default:
		return fmt.Errorf("%q is not a known format", file.Format)
	}
}

func (r *Reader) dump(w *window.Window, file File, t *tally) error {
	site := file.Site
	if site == nil {
		site = new(Site)
	}
	r.pages.Namespaces, r.pages.Superseded = site.Namespaces, file.Superseded
	return r.pages.Read(w, func(p *mediawiki.Page) error {
		doc := Document{Title: p.Title, Namespace: p.Namespace, Text: p.Text, Wikitext: true, Site: site, Language: site.Language}
		return t.page(doc, !p.Skipped)
	})
}

// fieldPatience is how much JSON may lack the field before it is taken to be misspelt.
const fieldPatience = 64 << 20

func (r *Reader) jsonLines(w *window.Window, t *tally) error {
	defer func() { t.missed += w.Offset() }()
	return r.records.Read(w, func(next *record.Record) error {
		if !t.hasText && !next.HasText {
			if t.misspelt == nil { // the record is still in view
				t.misspelt = errNoField(r.options.Field, jsonl.Inspect(w.Bytes(), false).Guess())
			}
			if t.missed+w.Offset() > fieldPatience {
				return t.misspelt
			}
		}
		return r.record(next, t)
	})
}

func (r *Reader) pieces(w *window.Window, t *tally) error {
	read, joined := plaintext.Read, r.options.WholeLines || r.options.WholeFiles
	if r.options.WholeFiles {
		read = plaintext.ReadFile
	} else if joined {
		read = plaintext.ReadLines
	}
	continues := false
	return read(w, func(piece []byte) error {
		r.noteNoNamespace(t)
		doc := Document{Text: piece, Continues: continues}
		continues = joined && (r.options.WholeFiles || piece[len(piece)-1] != '\n')
		return t.deliver(doc)
	})
}
