package corpus

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/tributary/tributary/corpus/internal/mediawiki"
)

// List finds the files that inputs name, sorted by name, and tells what each holds.
// An input is a file, a folder, which is read at any depth, or a glob, in which
// ** stands for any depth. A file that is named twice is listed twice.
//
// A file whose head shows that it cannot be read is an error that says what it
// is and what to do. Folders and globs leave out hidden files, and files with
// nothing to read, such as a dump's index. Notes tell of this: show them to the user.
func List(ctx context.Context, open Opener, inputs []string, options Options) (files []File, notes []string, err error) {
	if err := options.Check(); err != nil {
		return nil, nil, err
	}
	e := expander{ctx: ctx, open: open, leftOut: omissions{}}
	for _, input := range inputs {
		if err := e.expand(input); err != nil {
			return nil, nil, cmp.Or(ctx.Err(), err)
		}
	}
	slices.SortStableFunc(e.found, func(a, b candidate) int { return strings.Compare(a.name, b.name) })
	described := describeAll(ctx, open, e.found, options)
	supersede(described)
	if files, err = keepReadable(e.found, described, e.leftOut); err == nil {
		err = findField(ctx, NewReader(open, options), files)
	}
	if err != nil {
		return nil, nil, cmp.Or(ctx.Err(), err)
	}
	return files, slices.Concat(e.leftOut.notes(), surprises(files, options), remarks(described)), nil
}

type description struct {
	file   File
	first  mediawiki.FirstPage
	remark string
	err    error
}

// describeAll uses several cores, since each bzip2 file costs the decoding of a block.
func describeAll(ctx context.Context, open Opener, found []candidate, options Options) []description {
	results := make([]description, len(found))
	var next atomic.Int64
	var group sync.WaitGroup
	for range min(streamCores(), len(found)) {
		group.Go(func() {
			r := NewReader(open, options)
			for i := next.Add(1) - 1; i < int64(len(found)); i = next.Add(1) - 1 {
				results[i].err = r.describe(ctx, found[i].name, len(found), &results[i])
			}
		})
	}
	group.Wait()
	return results
}

// describe describes one of a number of files.
func (r *Reader) describe(ctx context.Context, name string, files int, d *description) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	f, info, err := openInfo(r.open, name)
	if err != nil {
		return err
	}
	defer f.Close()
	file, head, err := r.sniff(newSource(ctx, name, f, nil))
	if err != nil {
		return err
	}
	if info.Size() == 0 && len(head) > 0 {
		return errSpecial // as in /proc
	}
	file.Name, file.Size, d.remark = name, info.Size(), remarkOn(file, head)
	if file.Format == MediaWiki {
		d.first = mediawiki.InspectFirstPage(head)
	}
	if file.Format.isContainer() {
		if err := r.inspect(ctx, f, &file, cutsFor(files)); err != nil {
			return err
		}
	}
	file.Fingerprint, err = fingerprint(f, file.Size, samplesFor(files))
	d.file = file
	return err
}

// inspect checks that a container has text to read, and finds where it can be divided.
func (r *Reader) inspect(ctx context.Context, f io.ReaderAt, file *File, cuts int64) error {
	if found, err := r.probe(ctx, f, *file); !found {
		return cmp.Or(err, error(errEmptyArchive))
	}
	if file.Compression != "" {
		return nil
	}
	starts, err := r.groupPlaces(fileSource(ctx, file.Name, f, 0, file.Size, nil), file.Format)
	file.setCuts(starts, cuts)
	return err
}

// probe reads a file until it is clear that there is text in it.
func (r *Reader) probe(ctx context.Context, f io.ReaderAt, file File) (found bool, err error) {
	s := fileSource(ctx, file.Name, f, 0, file.Size, nil)
	t := newTally(s, Handler{Document: func(Document) error { return nil }}, new(Stats))
	t.probing = true
	if err = r.readInput(s, t); errors.As(err, new(handlerError)) {
		return true, nil
	}
	return false, err
}

// keepReadable returns the files to read, and adds the others to leftOut.
func keepReadable(found []candidate, results []description, leftOut omissions) (files []File, err error) {
	var firstRefusal error
	for i, c := range found {
		result := results[i]
		why, refused := errors.AsType[refusal](result.err)
		switch {
		case result.err == nil:
			files = append(files, result.file)
		case why.mayBeDamage(c.name) && why == result.err: //nolint:errorlint // not that of a member
			return nil, named(c.name, errMangled)
		case refused && !c.explicit:
			leftOut.add(why.what, c.name)
			firstRefusal = cmp.Or(firstRefusal, named(c.name, result.err))
		default:
			return nil, named(c.name, result.err)
		}
	}
	if len(files) == 0 {
		return nil, firstRefusal
	}
	return files, nil
}

// findField catches a misspelt field before the job starts: it reads the first
// few files of JSON Lines until a record has it.
func findField(ctx context.Context, r *Reader, files []File) error {
	const mostFiles = 8
	if slices.ContainsFunc(files, func(f File) bool { return f.Format == Table || f.Format.isContainer() }) {
		return nil // they have shown that the field exists
	}
	var failures []error
	for _, file := range files {
		if file.Format != JSONLines || len(failures) == mostFiles {
			continue
		}
		f, err := r.open(file.Name)
		if err != nil {
			return named(file.Name, err)
		}
		found, err := r.probe(ctx, f, file)
		if _ = f.Close(); found {
			return nil
		}
		failures = append(failures, named(file.Name, err))
	}
	return cmp.Or(failures...)
}
