package corpus

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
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
	if files, err = keepReadable(e.found, describeAll(ctx, open, e.found, options), e.leftOut); err == nil {
		err = findField(ctx, NewReader(open, options), files)
	}
	if err != nil {
		return nil, nil, cmp.Or(ctx.Err(), err)
	}
	return files, append(e.leftOut.notes(), surprises(files, options)...), nil
}

type description struct {
	file File
	err  error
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
				results[i].file, results[i].err = r.describe(ctx, found[i].name, samplesFor(len(found)))
			}
		})
	}
	group.Wait()
	return results
}

func (r *Reader) describe(ctx context.Context, name string, samples int64) (File, error) {
	if err := ctx.Err(); err != nil {
		return File{}, err
	}
	f, info, err := openInfo(r.open, name)
	if err != nil {
		return File{}, err
	}
	defer f.Close()
	file, head, err := r.sniff(newSource(ctx, f, nil), 1)
	if err != nil {
		return File{}, err
	}
	if info.Size() == 0 && len(head) > 0 {
		return File{}, errSpecial // as in /proc
	}
	file.Name, file.Size = name, info.Size()
	file.Fingerprint, err = fingerprint(f, file.Size, samples)
	return file, err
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
		case why == errBinary && slices.Contains([]string{".bz2", ".gz", ".zst"}, filepath.Ext(c.name)):
			// Among many shards, a damaged one must not pass for a stray picture.
			return nil, named(c.name, errors.New("this is damaged or a binary file, not compressed text: download it again, or leave it out"))
		case refused && !c.explicit:
			leftOut.add(why.what, c.name)
			firstRefusal = cmp.Or(firstRefusal, named(c.name, why))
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
	stop := Handler{Document: func(Document) error { return errors.New("found") }}
	var failures []error
	for _, file := range files {
		if file.Format != JSONLines || len(failures) == mostFiles {
			continue
		}
		f, err := r.open(file.Name)
		if err != nil {
			return named(file.Name, err)
		}
		err = r.readStream(newSource(ctx, io.LimitReader(f, file.Size), nil), 1, tally{stop, new(Stats)})
		_ = f.Close()
		if errors.As(err, new(handlerError)) {
			return nil
		}
		failures = append(failures, named(file.Name, err))
	}
	return cmp.Or(failures...)
}
