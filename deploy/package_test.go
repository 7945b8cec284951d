package deploy

import (
	"debug/buildinfo"
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

// TestPackages builds for this machine only, unless TRIBUTARY_TEST_TARGETS=all: each other target compiles everything anew.
func TestPackages(t *testing.T) {
	slow(t)
	testenv.Program(t, "dpkg-deb")
	testenv.Need(t, runtime.GOOS == "linux", "Linux")
	targets := []string{"linux/" + runtime.GOARCH}
	if os.Getenv("TRIBUTARY_TEST_TARGETS") == "all" {
		targets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64"}
	}
	dist := t.TempDir()
	// Without trimming, the build shares most of the tests' cache.
	run(t, dist, append([]string{"VERSION=1.2.3-rc1", "OUT=.", "GOFLAGS=-trimpath=false " + os.Getenv("GOFLAGS"), checkout(t, "deploy/package")}, targets...)...)
	run(t, dist, "sha256sum", "--check", "SHA256SUMS")

	t.Run("archives", func(t *testing.T) {
		for _, target := range targets {
			name := "tributary_1.2.3-rc1_" + strings.ReplaceAll(target, "/", "_")
			run(t, dist, "tar", "-xzf", name+".tar.gz")
			checkBinary(t, filepath.Join(dist, name, "bin/tributary"), target)
			checkManual(t, filepath.Join(dist, name, "share/doc/tributary"))
		}
	})
	t.Run("wheels", func(t *testing.T) {
		testenv.Need(t, exec.Command("python3", "-m", "pip", "--version").Run() == nil, "pip")
		if wheels, _ := filepath.Glob(dist + "/tributary_client-1.2.3rc1-py3-none-*.whl"); len(wheels) != len(targets) {
			t.Fatalf("the wheels for %v are %v", targets, wheels)
		}
		program := pipInstall(t, "--find-links", dist, "tributary-client==1.2.3rc1")
		contains(t, "the version", run(t, dist, program, "version"), "tributary v1.2.3-rc1 ")
	})
	t.Run("deb", func(t *testing.T) {
		deb := filepath.Join(dist, "tributary_1.2.3-rc1_"+runtime.GOARCH+".deb")
		contains(t, "the control file", run(t, dist, "dpkg-deb", "--field", deb), "Version: 1.2.3~rc1\n")
		root := install(t, deb)
		program := filepath.Join(root, "usr/bin/tributary")
		contains(t, "the version", run(t, root, program, "version"), "tributary v1.2.3-rc1 ")
		countsWords(t, program)
		manual := filepath.Join(root, "usr/share/doc/tributary")
		checkManual(t, manual)
		contains(t, "the count of the sample", run(t, manual, program, "wordcount", "-q", "--top=1", "examples/sample.xml"), "the\t")
		run(t, root, program, "topology", "convert", "etc/tributary/topology.yaml")
		contains(t, "the manual page", run(t, root, "zcat", "usr/share/man/man1/tributary.1.gz"), "1.2.3-rc1", "wordcount")
		run(t, root, "ls", "usr/share/zsh/vendor-completions/_tributary", "usr/share/fish/vendor_completions.d/tributary.fish",
			"usr/lib/systemd/system/tributary-worker.service", "etc/tributary/cluster.env")
		run(t, root, "bash", "-c", "source usr/share/bash-completion/completions/tributary && complete -p tributary")
	})
}

// checkManual takes every word of a packaged page, in a link or a command, that names a file of the checkout, and looks for it in the package.
func checkManual(t *testing.T, manual string) {
	pages, _ := filepath.Glob(manual + "/docs/*.md")
	found := 0
	for _, page := range append(pages, manual+"/README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		folder, _ := filepath.Rel(manual, filepath.Dir(page))
		for _, word := range regexp.MustCompile(`[\w.@-]+(/[\w.@-]+)+|\w+\.md|LICENSE`).FindAllString(string(text), -1) {
			for _, file := range []string{filepath.Clean(word), filepath.Join(folder, word)} {
				if _, err := os.Stat(checkout(t, file)); err != nil || !filepath.IsLocal(file) || strings.HasPrefix(file, "dist") {
					continue
				}
				found++
				if _, err := os.Stat(filepath.Join(manual, file)); err != nil {
					t.Errorf("%s names %s, which the package lacks", filepath.Base(page), word)
				}
			}
		}
	}
	if found < len(pages) || len(pages) == 0 {
		t.Errorf("%d pages name only %d files", len(pages), found)
	}
}

func checkBinary(t *testing.T, path, target string) {
	info, err := buildinfo.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	goos, goarch, _ := strings.Cut(target, "/")
	contains(t, path, info.String(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0")
	if goos != "linux" {
		return
	}
	binary, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer binary.Close()
	if slices.ContainsFunc(binary.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		t.Errorf("%s is not static", path)
	}
}

// install has dpkg install a package below a new root, which it returns.
func install(t *testing.T, deb string) string {
	root := t.TempDir()
	run(t, root, "mkdir", "-p", "var/lib/dpkg")
	run(t, root, "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin", "dpkg", "--root", root, "--log", "log",
		"--force-not-root", "--force-script-chrootless", "--install", deb)
	return root
}

// TestGoInstall uses what is committed, as somebody who clones it would.
func TestGoInstall(t *testing.T) {
	slow(t)
	testenv.Program(t, "git")
	_, err := os.Stat(checkout(t, ".git"))
	testenv.Need(t, err == nil, "a git checkout")
	clone, bin := t.TempDir(), t.TempDir()
	run(t, clone, "git", "clone", "--quiet", "--depth=1", "file://"+testenv.Module(t), ".")
	run(t, clone, "GOBIN="+bin, "go", "install", "-buildvcs=true", "./cmd/tributary")
	if err := os.RemoveAll(clone); err != nil {
		t.Fatal(err)
	}
	program := filepath.Join(bin, "tributary")
	contains(t, "the version", run(t, bin, program, "version"), "tributary v")
	countsWords(t, program)
}
