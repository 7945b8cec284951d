package mapreduce_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/mapreduce"
)

// The example is a module of its own, so this shows that the public API is enough.
func TestLinksExample(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a program")
	}
	source, program := filepath.Join(testenv.Module(t), "examples", "links"), filepath.Join(t.TempDir(), "links")
	if lines := strings.Count(string(must(os.ReadFile(filepath.Join(source, "main.go")))), "\n"); lines >= 60 {
		t.Errorf("the example has grown to %d lines", lines)
	}
	if out, err := exec.CommandContext(t.Context(), testenv.Program(t, "go"), "build", "-C", source, "-o", program).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}

	c := start(t, mapreduce.App)
	c.addCounters(t.TempDir(), 1) // has not the example's task, and so is left out
	links := exec.CommandContext(t.Context(), program, "-join", c.coordinator.Addr(), "-cluster", c.coordinator.URL(), "-switch", "s", "dump.xml")
	links.Dir = folder(t, "dump.xml", `<mediawiki><page><title>A</title><ns>0</ns><revision><text>
		[[river delta]]s, [[River_delta#Kinds|deltas]], [[Nile]], [[Category:Rivers]]</text></revision></page></mediawiki>`)
	if out, err := links.CombinedOutput(); err != nil || string(out) != "River delta\t2\nNile\t1\n" {
		t.Errorf("got %q, %v", out, err)
	}
}
