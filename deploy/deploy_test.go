package deploy

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

// run runs a command in dir, and returns all that it printed. Leading NAME=value words set the environment.
func run(t *testing.T, dir string, argv ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "env", argv...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(argv, " "), err, out)
	}
	return string(out)
}

func checkout(t *testing.T, path string) string {
	return filepath.Join(testenv.Module(t), path)
}

func slow(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the program")
	}
	t.Parallel()
}

// countsWords runs the main job from an empty folder.
func countsWords(t *testing.T, program string) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "in.txt"), []byte("to be or not to be\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	if got, want := run(t, dir, program, "wordcount", "--quiet", "in.txt"), "be\t2\nto\t2\nnot\t1\nor\t1\n"; got != want {
		t.Errorf("%s counted\n%swant\n%s", program, got, want)
	}
}

func contains(t *testing.T, what, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("%s lacks %q:\n%s", what, want, got)
		}
	}
}
