package corpus

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// glob adds what matches a pattern, from the last folder before its first wildcard.
func (e *expander) glob(pattern string) error {
	if _, err := filepath.Match(pattern, ""); err != nil {
		return named(pattern, errors.New("there is no such file, and as a pattern it is malformed"))
	}
	folder, _ := filepath.Split(pattern[:strings.IndexAny(pattern, wildcards)])
	parts := strings.FieldsFunc(filepath.ToSlash(pattern[len(folder):]), func(r rune) bool { return r == '/' })
	if folder == "" {
		folder = "."
	}
	if parts = slices.CompactFunc(parts, func(a, b string) bool { return a == "**" && b == "**" }); parts[len(parts)-1] == "**" {
		parts[len(parts)-1] = "*" // folders are read at any depth anyway
	}
	return e.match(folder, parts, nil)
}

// match adds what matches the parts of a pattern below a folder. The part ** stands for any depth.
func (e *expander) match(folder string, parts []string, above []fs.FileInfo) error {
	info, entries, err := e.look(folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
		return named(folder, err)
	}
	above = append(above, info)
	part, rest := parts[0], parts[1:]
	anyDepth := part == "**"
	if anyDepth {
		part, rest = rest[0], rest[1:]
	}
	for _, entry := range entries {
		name := join(folder, entry.Name())
		matches, _ := filepath.Match(part, entry.Name())
		hidden := isHidden(entry.Name())
		var err error
		switch {
		case matches && hidden && !isHidden(part):
			e.leftOut.add(whyHidden, name)
		case matches && len(rest) == 0:
			if err := e.addEntry(name, entry, above); err != nil {
				return err
			}
			continue
		case matches && (entry.IsDir() || entry.Type() == fs.ModeSymlink):
			err = e.match(name, rest, above)
		}
		if err == nil && anyDepth && entry.IsDir() && !hidden {
			err = e.match(name, parts, above)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
