package testenv

import (
	"os/exec"
	"path/filepath"
	"testing"
)

// Build builds the tributary command, and returns its path in a folder of its own.
func Build(t testing.TB) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "tributary")
	build := exec.Command("go", "build", "-ldflags=-s -w", "-o", program, "./cmd/tributary")
	build.Dir = Module(t)
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, out)
	}
	return program
}
