package houserules

import (
	"context"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tributary/tributary/internal/tests/testenv"
)

// prelude stops a page at its first failure; a pipe that `head` closed (141) is none.
// It also keeps the page from running these tests again. It is one line, to keep the page's line numbers.
const prelude = `set -Euo pipefail; ` +
	`trap 'code=$?; ((code == 141)) || { echo "line $LINENO failed: $BASH_COMMAND" >&2; exit $code; }' ERR; ` +
	`go() { [[ $1 == test ]] || command go "$@"; }; `

// TestManual runs each page's ```sh blocks in order, in a fresh copy of the checkout.
// Pages take turns, since they may use the default ports.
func TestManual(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the whole manual")
	}
	bash := testenv.Program(t, "bash")
	bin := filepath.Dir(testenv.Build(t))
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("GOBIN", bin)

	dir := filepath.Join(t.TempDir(), "tributary") // the same for all pages, so that they share Go's build cache
	for _, p := range readPages(t) {
		inManual := p.path == "README.md" || path.Dir(p.path) == "docs"
		if inManual && strings.TrimSpace(p.script) != "" {
			t.Run(path.Base(p.path), func(t *testing.T) {
				copyCheckout(t, dir)
				runPage(t, bash, dir, p)
			})
		}
	}
}

func copyCheckout(t *testing.T, dir string) {
	t.Cleanup(func() { os.RemoveAll(dir) })
	root := testenv.Module(t)
	for _, file := range checkoutFiles(t) {
		content, err := os.ReadFile(filepath.Join(root, file))
		if file == ".ci/run" { // it would run these tests again
			content = []byte("#!/bin/sh\n")
		}
		if err == nil {
			err = os.MkdirAll(filepath.Join(dir, path.Dir(file)), 0o755)
		}
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, file), content, 0o755)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}

func runPage(t *testing.T, bash, dir string, p page) {
	// A file rather than a pipe, which a process left in the background would hold open.
	log, err := os.Create(filepath.Join(t.TempDir(), "output"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()

	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, bash, "-c", prelude+p.script, p.path)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	err = cmd.Wait()
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // whatever the page left running, if anything
	if err != nil {
		output, _ := os.ReadFile(log.Name())
		t.Errorf("%s: %v\n%s", p.path, err, output)
	}
}
