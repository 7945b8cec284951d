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

func TestPythonClient(t *testing.T) {
	interpreter := python(t, "numpy", "torch", "pytest")
	t.Setenv("PATH", fmt.Sprintf("%s%c%s", filepath.Dir(testenv.Build(t)), os.PathListSeparator, os.Getenv("PATH")))
	t.Setenv("OMP_NUM_THREADS", "1")
	t.Log(run(t, copyClient(t, "python", "examples"), interpreter, "-m", "pytest", "--quiet", "python"))
}

func TestPythonClientInstalls(t *testing.T) {
	interpreter := python(t, "numpy", "venv", "pip", "setuptools", "wheel")
	dir := copyClient(t, "python")
	// With no registry, NumPy and the build tools come from the system.
	run(t, dir, interpreter, "-m", "venv", "--without-pip", "--system-site-packages", "env")
	inside := filepath.Join(dir, "env", "bin", "python")
	run(t, dir, inside, "-m", "pip", "install", "--no-index", "--no-build-isolation", "./python")
	if err := os.RemoveAll(filepath.Join(dir, "python")); err != nil {
		t.Fatal(err)
	}

	out := run(t, dir, inside, "-I", "-c", "import sys, tributary; assert 'torch' not in sys.modules; print(*tributary.__path__)")
	for _, file := range []string{"ddp.py", "py.typed"} {
		if _, err := os.Stat(filepath.Join(strings.TrimSpace(out), file)); err != nil || !strings.Contains(out, "/env/") {
			t.Errorf("the package in %s lacks %s: %v", out, file, err)
		}
	}
}
