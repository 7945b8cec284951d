// Package datadir confines reading to one folder.
package datadir

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// A Dir is a folder below which files may be read.
type Dir struct {
	given string // absolute
	real  string // the same, with links followed
}

// New returns the folder at path, or the current one if path is empty.
func New(path string) (*Dir, error) {
	var d Dir
	var err error
	if d.given, err = filepath.Abs(cmp.Or(path, ".")); err == nil {
		d.real, err = filepath.EvalSymlinks(d.given + string(filepath.Separator))
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use %s as the data folder: %w", cmp.Or(path, "."), cause(err))
	}
	return &d, nil
}

// Open is [os.Open] for a file or folder that lies below d once all links are followed.
// A relative name starts from d. The root of the file system confines nothing, and changes no name.
func (d *Dir) Open(name string) (*os.File, error) {
	f, err := d.open(name)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: cause(err)}
	}
	return f, nil
}

func (d *Dir) open(name string) (*os.File, error) {
	if d.real == string(filepath.Separator) {
		return os.OpenFile(name, flags, 0)
	}
	path := name
	if !filepath.IsAbs(path) {
		path = d.given + string(filepath.Separator) + path // Join would drop "link/.." without looking
	}
	// An os.Root refuses every absolute link, even one that leads back inside. So links
	// are followed first, and the Root guards against their changing meanwhile.
	target, err := resolve(path)
	inside, _ := filepath.Rel(d.real, target)
	if !filepath.IsLocal(inside) { // whether or not it exists, which is not to be told either
		return nil, fmt.Errorf("it is outside the data folder %s (see --data-dir)", d.given)
	}
	if err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(d.real)
	if err != nil {
		return nil, err
	}
	defer func() { _ = root.Close() }()
	return root.OpenFile(inside, flags, 0)
}

// Opening a named pipe would otherwise wait for a writer.
const flags = os.O_RDONLY | syscall.O_NONBLOCK

// resolve follows the links in as much of an absolute path as exists.
func resolve(path string) (string, error) {
	target, err := filepath.EvalSymlinks(path)
	if parent := filepath.Dir(path); err != nil && parent != path {
		target, _ = resolve(parent)
	}
	return target, err
}

func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
