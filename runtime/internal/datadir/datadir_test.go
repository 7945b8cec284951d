package datadir

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestOpen(t *testing.T) {
	top := t.TempDir()
	at := func(name string) string { return filepath.Join(top, name) }
	if err := errors.Join(
		os.MkdirAll(at("data/sub"), 0o700), os.Mkdir(at("data-2"), 0o700), syscall.Mkfifo(at("data/pipe"), 0o600),
		os.WriteFile(at("data/in"), []byte("in"), 0o600), os.WriteFile(at("secret"), nil, 0o600), os.WriteFile(at("data-2/secret"), nil, 0o600),
		os.Symlink(at("data"), at("alias")), os.Symlink(at("data/in"), at("data/sub/absolute")), os.Symlink("../in", at("data/sub/relative")),
		os.Symlink("../secret", at("data/leak")), os.Symlink(at("data-2"), at("data/door")),
	); err != nil {
		t.Fatal(err)
	}
	d, err := New(at("alias"))
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"in", "./sub/../in", "../data/in", "sub/absolute", "sub/relative", at("data/in"), at("alias/in")} {
		f, err := d.Open(name)
		if err != nil {
			t.Error(err)
			continue
		}
		if text, err := io.ReadAll(f); errors.Join(err, f.Close()) != nil || string(text) != "in" {
			t.Errorf("%s holds %q, %v", name, text, err)
		}
	}
	for _, name := range []string{"..", "../secret", "../absent", "leak", "door", "door/secret", "door/../secret", "../data-2/secret", at("secret")} {
		if _, err := d.Open(name); err == nil || !strings.Contains(err.Error(), "outside the data folder") {
			t.Errorf("%s: %v", name, err)
		}
	}
	if _, err := d.Open("sub/absent"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	if f, err := d.Open("pipe"); err != nil || f.Close() != nil {
		t.Errorf("a pipe without a writer: %v", err)
	}
	if _, err := New(at("secret")); err == nil {
		t.Error("a file was taken for a folder")
	}
}
