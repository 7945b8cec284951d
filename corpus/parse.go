package corpus

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/tributary/tributary/corpus/internal/jsonl"
	"github.com/tributary/tributary/corpus/internal/mediawiki"
	"github.com/tributary/tributary/corpus/internal/plaintext"
	"github.com/tributary/tributary/corpus/internal/record"
	"github.com/tributary/tributary/corpus/internal/window"
)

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
	if s.compressed && s.blocks == nil {
		// Damaged gzip or zstd gives nonsense first, and an error only at the next checksum.
		const patience = 32 << 20
		if _, err := io.CopyN(io.Discard, s, patience); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	return s.locate(fault)
}

func (r *Reader) documents(w *window.Window, file File, t tally) error {
	switch file.Format {
	case MediaWiki:
		site := file.Site
		if site == nil {
			site = new(Site)
		}
		r.pages.Namespaces = site.Namespaces
		return r.pages.Read(w, func(p *mediawiki.Page) error {
			doc := Document{Title: p.Title, Namespace: p.Namespace, Text: p.Text, Wikitext: true, Site: site, Language: site.Language}
			return t.page(doc, !p.Skipped)
		})
	case JSONLines:
		return r.records.Read(w, func(found *record.Record) error { return r.record(found, t) })
	case PlainText:
		return r.pieces(w, t)
	}
	return fmt.Errorf("%q is not a known format", file.Format)
}

func (r *Reader) pieces(w *window.Window, t tally) error {
	if !r.options.WholeLines && !r.options.WholeFiles {
		return plaintext.Read(w, func(piece []byte) error { return t.deliver(Document{Text: piece}) })
	}
	continues := false
	return plaintext.ReadLines(w, func(piece []byte) error {
		doc := Document{Text: piece, Continues: continues}
		continues = r.options.WholeFiles || piece[len(piece)-1] != '\n'
		return t.deliver(doc)
	})
}

// fieldPatience is how much JSON may lack the field before it is taken to be misspelt.
const fieldPatience = 64 << 20

// parseExpectingField reads JSON Lines, and fails if it seems that no record has the field.
func (r *Reader) parseExpectingField(s *source, head jsonl.Head, t tally) error {
	found := false
	err := r.parse(s, func(w *window.Window) error {
		return r.records.Read(w, func(next *record.Record) error {
			if found = found || next.HasText; !found && w.Offset() > fieldPatience {
				return errNoField(r.options.Field, head.Guess())
			}
			return r.record(next, t)
		})
	})
	if err == nil && !found && t.Skipped > 0 {
		return errNoField(r.options.Field, head.Guess())
	}
	return err
}

func (r *Reader) record(next *record.Record, t tally) error {
	doc := Document{Text: next.Text, Namespace: next.Namespace, Language: r.languages.Code(next.Language)}
	return t.page(doc, next.HasText && (!next.HasNamespace || r.options.wants(next.Namespace)))
}

// A tally counts what it hands to a Handler.
type tally struct {
	Handler
	*Stats
}

func (t tally) page(doc Document, wanted bool) error {
	if !wanted {
		t.Skipped++
		return nil
	}
	t.Pages++
	return t.deliver(doc)
}

func (t tally) deliver(doc Document) error {
	if err := t.Document(doc); err != nil {
		return handlerError{err}
	}
	return nil
}

// A handlerError is no fault of the input, so it is returned as it came.
type handlerError struct{ error }

// blame names the file in an error, unless the caller caused it.
func blame(ctx context.Context, name string, err error) error {
	if own, ok := errors.AsType[handlerError](err); ok {
		return own.error
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return named(name, err)
}
