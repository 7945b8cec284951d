package corpus

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A candidate is a file that an input names.
type candidate struct {
	name     string
	explicit bool // named itself, not found in a folder or by a glob
}

// An expander turns inputs into candidates, through an Opener alone.
type expander struct {
	ctx     context.Context
	open    Opener
	found   []candidate
	leftOut omissions
}

const (
	whyHidden  = "hidden"
	whySpecial = "not a regular file"
	whyBroken  = "a link to nothing"
	wildcards  = "*?["
)

func (e *expander) expand(input string) error {
	before := len(e.found)
	err := e.add(input, true, nil)
	switch {
	case len(e.found) > before:
	case err == nil:
		return named(input, errors.New("there are no files in this folder"))
	case errors.Is(err, fs.ErrNotExist) && strings.ContainsAny(input, wildcards):
		if err = e.glob(input); err == nil && len(e.found) == before {
			return named(input, errors.New("no file matches this pattern"))
		}
	}
	return err
}

// add adds a file, or all that a folder holds. Above lists the folders that lead to it.
func (e *expander) add(name string, explicit bool, above []fs.FileInfo) error {
	info, entries, err := e.look(name)
	switch {
	case err != nil:
		return named(name, err)
	case info.Mode().IsRegular():
		e.found = append(e.found, candidate{name, explicit})
	case !info.IsDir() && explicit:
		return named(name, errSpecial)
	case !info.IsDir():
		e.leftOut.add(whySpecial, name)
	case slices.ContainsFunc(above, func(folder fs.FileInfo) bool { return os.SameFile(folder, info) }):
		return nil // a link to a folder that is being read
	}
	for _, entry := range entries {
		child := join(name, entry.Name())
		if isHidden(entry.Name()) {
			e.leftOut.add(whyHidden, child)
		} else if err := e.addEntry(child, entry, append(above, info)); err != nil {
			return err
		}
	}
	return nil
}

// addEntry opens no pipe, since that would wait for a writer.
func (e *expander) addEntry(name string, entry fs.DirEntry, above []fs.FileInfo) error {
	switch entry.Type() {
	case 0:
		e.found = append(e.found, candidate{name: name})
	case fs.ModeDir, fs.ModeSymlink:
		err := e.add(name, false, above)
		if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		e.leftOut.add(whyBroken, name)
	default:
		e.leftOut.add(whySpecial, name)
	}
	return nil
}

// look returns what a name stands for, with the entries if that is a folder.
func (e *expander) look(name string) (info fs.FileInfo, entries []fs.DirEntry, err error) {
	if err := e.ctx.Err(); err != nil {
		return nil, nil, err
	}
	file, info, err := openInfo(e.open, name)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	if info.IsDir() {
		entries, err = file.ReadDir(-1)
		slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	}
	return info, entries, err
}

func isHidden(name string) bool { return strings.HasPrefix(name, ".") }

// join does not clean the result, since ".." after a link is not a step back.
func join(folder, name string) string {
	if folder == "." {
		return name
	}
	return strings.TrimSuffix(folder, string(filepath.Separator)) + string(filepath.Separator) + name
}
