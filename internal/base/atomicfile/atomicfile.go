// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Write gives path the content that write produces. If anything fails, or the
// process dies, path keeps what it had. A symbolic link is followed, and a
// device or a pipe, which cannot be replaced, is written in place.
func Write(path string, write func(io.Writer) error) error {
	f, target, err := create(path)
	if err != nil {
		return err
	}
	defer discard(f, target)

	w := bufio.NewWriterSize(&output{file: f, path: path}, 256<<10)
	if err := write(w); err != nil {
		return err
	}
	if err := w.Flush(); err != nil || target == "" {
		return err
	}
	if err := f.Sync(); err != nil {
		return describe(path, err)
	}
	if err := link(f); err != nil {
		return describe(path, err)
	}
	return describe(path, os.Rename(f.Name(), target))
}

// Check reports whether Write could create path, so that long work need not start in vain.
func Check(path string) error {
	if info, err := os.Stat(path); err == nil && !info.IsDir() && inPlace(path, info) {
		return nil // opening and closing a pipe would end it for its reader
	}
	f, target, err := create(path)
	if err == nil {
		discard(f, target)
	}
	return err
}

// create opens the file to write to, and names the one that it will replace, if any.
func create(path string) (f *os.File, target string, err error) {
	old, err := os.Stat(path)
	if err == nil && inPlace(path, old) {
		f, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		return f, "", describe(path, err)
	}
	if target, err = filepath.EvalSymlinks(path); err != nil {
		target = path
	}
	temp := filepath.Join(filepath.Dir(target), ".tributary-"+rand.Text()[:10]+".tmp")
	if f, err = createUnlinked(temp); err != nil {
		f, err = os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	}
	if err != nil {
		return nil, "", describe(path, err)
	}
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	return f, target, nil
}

func inPlace(path string, info fs.FileInfo) bool {
	return !info.Mode().IsRegular() || strings.HasPrefix(path, "/dev/std") || strings.HasPrefix(path, "/dev/fd/")
}

func discard(f *os.File, target string) {
	_ = f.Close()
	if target != "" {
		_ = os.Remove(f.Name()) // already gone if it was renamed
	}
}

// An output reports errors under the name that the user gave, not the temporary one.
// It has a large file stored while it is written, so that little is left to wait for at the end.
type output struct {
	file     *os.File
	path     string
	unstored int // bytes
}

func (o *output) Write(p []byte) (int, error) {
	const step = 16 << 20
	n, err := o.file.Write(p)
	if o.unstored += n; o.unstored >= step {
		o.unstored = 0
		startWriteback(o.file)
	}
	return n, describe(o.path, err)
}

func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
