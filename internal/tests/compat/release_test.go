package compat

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

const releaseCommit = "0ec3c0f"

// A version is a source tree, and the command built from it.
type version struct{ source, program string }

// TestPromises builds both versions once, for all the checks.
func TestPromises(t *testing.T) {
	if testing.Short() {
		t.Skip("builds two versions")
	}
	today := version{source: testenv.Module(t)}
	archive := filepath.Join(t.TempDir(), "release.tar")
	if exec.Command("git", "-C", today.source, "archive", "-o", archive, releaseCommit).Run() != nil {
		t.Skip("needs git, and commit " + releaseCommit + " in the checkout's history")
	}
	release := version{t.TempDir(), filepath.Join(t.TempDir(), "tributary")}
	run(t, release.source, testenv.Program(t, "tar"), "-xf", archive)
	run(t, release.source, "go", "build", "-ldflags=-s -w", "-o", release.program, "./cmd/tributary")
	today.program = testenv.Build(t)

	for name, check := range map[string]func(t *testing.T, release, today version){
		"Go API": goAPI, "Python client": pythonClient, "flags": flags, "JSON": jsonFields,
		"topology": topologyFiles, "checkpoint": checkpoint,
	} {
		t.Run(name, func(t *testing.T) { check(t, release, today) })
	}
}

// run returns what a command, which must succeed, prints to standard output.
func run(t *testing.T, dir, program string, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return out
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}
