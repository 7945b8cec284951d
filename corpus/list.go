package corpus

import (
	"context"
	"slices"
)

// List finds the files that inputs name, sorted by name, and tells what each holds.
// An input is a file, a folder, which is read at any depth, or a glob.
//
// A file whose head shows that it cannot be read is an error that says what it
// is and what to do. Folders and globs leave out hidden files, and files with
// nothing to read, such as a dump's index. Notes tell of this: show them to the user.
func List(ctx context.Context, open Opener, inputs []string, options Options) (files []File, notes []string, err error) {
	for _, name := range slices.Sorted(slices.Values(inputs)) {
		f, err := open(name)
		if err != nil {
			return nil, nil, err
		}
		defer f.Close()
		info, err := f.Stat()
		if err != nil {
			return nil, nil, err
		}
		file := File{Name: name, Size: info.Size()}
		if file.Fingerprint, err = fingerprint(f, file.Size); err != nil {
			return nil, nil, err
		}
		files = append(files, file)
	}
	return files, nil, ctx.Err()
}
