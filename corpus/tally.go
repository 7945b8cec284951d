package corpus

import (
	"cmp"
	"context"
	"errors"

	"github.com/tributary/tributary/corpus/internal/record"
)

// A tally follows the reading of one part or stream, down into its archives, and counts what it hands to a Handler.
type tally struct {
	Handler
	*Stats
	expansion expansion

	probing  bool  // stop, with errProbed, as soon as it is clear that there is text to read
	hasText  bool  // or has been seen in the file, by List
	refusal  error // of the first member that was left out
	misspelt error // of the first JSON Lines in which the field has not been found
	missed   int64 // bytes of such JSON Lines
}

var errProbed = errors.New("there is text to read")

func newTally(s *source, h Handler, stats *Stats) *tally {
	return &tally{Handler: h, Stats: stats, expansion: expansion{input: s}}
}

func (t *tally) foundText() error {
	if t.hasText = true; t.probing {
		return handlerError{errProbed}
	}
	return nil
}

// finish says why an input that was read to its end had no text, if that is a fault.
func (t *tally) finish() error {
	if t.hasText {
		return nil
	}
	return cmp.Or(t.misspelt, t.refusal)
}

func (r *Reader) record(next *record.Record, t *tally) error {
	if next.HasText && !t.hasText {
		if err := t.foundText(); err != nil {
			return err
		}
	}
	if next.HasText && !next.HasNamespace {
		r.noteNoNamespace(t)
	}
	doc := Document{Text: next.Text, Namespace: next.Namespace, Language: r.languages.Code(next.Language)}
	return t.page(doc, next.HasText && (!next.HasNamespace || r.options.wants(next.Namespace)))
}

func (r *Reader) noteNoNamespace(t *tally) {
	if !r.options.AllNamespaces && len(r.options.Namespaces) > 0 {
		t.note("--namespaces has no effect on plain text, or on records and rows without a numeric namespace: all of those are read")
	}
}

func (t *tally) page(doc Document, wanted bool) error {
	if !wanted {
		t.Skipped++
		return nil
	}
	t.Pages++
	return t.deliver(doc)
}

func (t *tally) deliver(doc Document) error {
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
