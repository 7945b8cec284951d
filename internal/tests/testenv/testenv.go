// Package testenv finds what some tests need beyond Go: data sets, programs and root.
//
// A test that lacks something skips and says why. With TRIBUTARY_TEST_ALL set,
// as in CI, it fails instead.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// Need skips the test unless ok.
func Need(t testing.TB, ok bool, what string) {
	t.Helper()
	switch {
	case ok:
	case os.Getenv("TRIBUTARY_TEST_ALL") != "":
		t.Fatalf("needs %s", what)
	default:
		t.Skipf("needs %s", what)
	}
}

// Program returns the path of an installed program.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	Need(t, err == nil, "the program "+name)
	return path
}

// Shared returns the path of a file in the folder of reference data and test
// networks: $TRIBUTARY_TEST_SHARED, or else "shared" beside the checkout.
func Shared(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("TRIBUTARY_TEST_SHARED")
	if dir == "" {
		dir = filepath.Join(Module(t), "..", "shared")
	}
	path := filepath.Join(dir, name)
	_, err := os.Stat(path)
	Need(t, err == nil, "the reference file "+path)
	return path
}

// Module returns the root of the checkout.
func Module(t testing.TB) string {
	t.Helper()
	for dir := startDir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatalf("no go.mod above %s", startDir)
	return ""
}

// startDir is read before any test can change directory.
var startDir, _ = os.Getwd()

// Eventually waits until done returns true, and fails the test if that takes a minute.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
