package deploy

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

// pipInstall installs the Python package in a new environment, and returns the path of its command.
// With no registry, NumPy, PyTorch and the build tools come from the system.
func pipInstall(t *testing.T, what ...string) (program string) {
	const python = "/usr/bin/python3"
	probe := "import importlib.util as u; assert all(map(u.find_spec, 'numpy torch venv pip setuptools wheel'.split()))"
	testenv.Need(t, exec.Command(python, "-c", probe).Run() == nil, "PyTorch, pip and wheel for "+python)
	env := t.TempDir()
	run(t, env, python, "-m", "venv", "--without-pip", "--system-site-packages", ".")
	// Without trimming, a build shares the tests' cache.
	run(t, env, append([]string{
		"GOFLAGS=-trimpath=false " + os.Getenv("GOFLAGS"),
		"bin/python", "-m", "pip", "install", "--no-index", "--no-build-isolation",
	}, what...)...)
	run(t, env, "bin/python", "-I", "-c", "import sys, tributary as t; assert 'torch' not in sys.modules; open(t.__path__[0] + '/py.typed')")
	return filepath.Join(env, "bin", "tributary")
}

// TestPipInstall uses what is committed. From a git URL, pip clones it and builds the folder.
func TestPipInstall(t *testing.T) {
	slow(t)
	testenv.Program(t, "git")
	_, err := os.Stat(checkout(t, ".git"))
	testenv.Need(t, err == nil, "a git checkout")
	program := pipInstall(t, "git+file://"+testenv.Module(t)+"#subdirectory=python")
	countsWords(t, program)

	const train = `import torch, torch.distributed as dist, tributary.backend
dist.init_process_group("tributary", store=dist.HashStore(), rank=0, world_size=1)
dist.all_reduce(mean := torch.tensor(7.0), dist.ReduceOp.AVG)
print(mean)`
	said := run(t, t.TempDir(), "PATH=/absent", "TRIBUTARY_SOCKET_DIR=none", filepath.Join(filepath.Dir(program), "python"), "-I", "-c", train)
	contains(t, "the result", said, "tensor(7.)")
}

func TestPipInstallWithoutTheProgram(t *testing.T) {
	slow(t)
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(checkout(t, "python"))); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(pipInstall(t, folder)); err == nil {
		t.Error("a package without the program has a command, which would hide the one on the PATH")
	}
}
