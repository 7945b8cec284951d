package bridge

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

// python returns an interpreter that has the modules. Debian's packages are for
// /usr/bin/python3, which need not be the first on the PATH.
func python(t *testing.T, modules ...string) string {
	t.Helper()
	if testing.Short() {
		t.Skip("runs Python")
	}
	probe := "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))"
	for _, program := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(program, append([]string{"-c", probe}, modules...)...).Run() == nil {
			return program
		}
	}
	testenv.Need(t, false, "Python with "+strings.Join(modules, ", "))
	return ""
}

func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return string(out)
}

// copyClient also shows Go's test cache which files the test depends on.
func copyClient(t *testing.T, folders ...string) string {
	t.Helper()
	dir := t.TempDir()
	for _, folder := range folders {
		if err := os.CopyFS(filepath.Join(dir, folder), os.DirFS(filepath.Join(testenv.Module(t), folder))); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// TestPythonClient runs pytest on the system's PyTorch, and on that of TRIBUTARY_TEST_PYTHON if it is set.
func TestPythonClient(t *testing.T) {
	system := python(t, "numpy", "torch", "pytest")
	t.Setenv("PATH", fmt.Sprintf("%s%c%s", filepath.Dir(testenv.Build(t)), os.PathListSeparator, os.Getenv("PATH")))
	t.Setenv("OMP_NUM_THREADS", "1")
	t.Setenv("PYTHONDONTWRITEBYTECODE", "") // or each rank that torchrun starts may compile PyTorch anew
	dir := copyClient(t, "python/src", "python/tests", "examples", "bench")
	t.Setenv("PYTHONPATH", filepath.Join(dir, "python", "src"))

	t.Run("system", func(t *testing.T) {
		t.Log(run(t, dir, system, "-m", "pytest", "--quiet", "python"))
	})
	t.Run("newest", func(t *testing.T) {
		newest := os.Getenv("TRIBUTARY_TEST_PYTHON")
		testenv.Need(t, newest != "", "TRIBUTARY_TEST_PYTHON=$(.ci/torch)")
		t.Log(run(t, dir, newest, "-m", "pytest", "--quiet", "-k", "backend or ddp", "python"))
	})
}
