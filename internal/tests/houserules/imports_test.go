package houserules

import (
	"go/parser"
	"go/token"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

const module = "github.com/tributary/tributary/"

// rows lists the folders from top to bottom. A package imports only from the rows below its own.
var rows = [][]string{
	{"cmd", "examples", "bench", "deploy", "internal/tests"},
	{"internal/cli"},
	{"internal/paper"},
	{"internal/jobs", "internal/display", "internal/launch"},
	{"apps"},
	{"mapreduce", "collective"},
	{"runtime"},
	{"cluster"},
	{"placement"},
	{"topology", "agg", "corpus"},
	{"internal/base"},
}

func within(pkg, folder string) bool { return strings.HasPrefix(pkg+"/", folder+"/") }

// place returns the innermost listed folder that holds pkg and its row, or -1.
func place(pkg string) (row int, folder string) {
	row = -1
	for i, folders := range rows {
		for _, f := range folders {
			if within(pkg, f) && len(f) > len(folder) {
				row, folder = i, f
			}
		}
	}
	return row, folder
}

// A graph maps each of our packages to those of ours that it imports, tests aside.
type graph map[string][]string

// brokenRule returns the rule that forbids an import, or "".
func brokenRule(from, to string) string {
	fromRow, fromFolder := place(from)
	toRow, toFolder := place(to)
	switch {
	case fromRow < 0:
		return "every package has a row; add this one to the table"
	case fromFolder == "examples" && within(to, "internal"):
		return "examples use only what a user can import"
	case toRow <= fromRow && toFolder != fromFolder:
		return "a package imports only from the rows below it"
	}
	return ""
}

func readGraph(t *testing.T) graph {
	g := graph{}
	for _, file := range checkoutFiles(t) {
		if path.Ext(file) != ".go" || strings.HasSuffix(file, "_test.go") || strings.Contains(file, "testdata/") {
			continue
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), filepath.Join(testenv.Module(t), file), nil, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		from := path.Dir(file)
		for _, spec := range parsed.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if to, ours := strings.CutPrefix(imported, module); ours && !slices.Contains(g[from], to) {
				g[from] = append(g[from], to)
			}
		}
	}
	return g
}

func TestImportOrder(t *testing.T) {
	g := readGraph(t)
	if len(g) == 0 {
		t.Fatal("found no imports to check")
	}
	for from, imports := range g {
		for _, to := range imports {
			if rule := brokenRule(from, to); rule != "" {
				t.Errorf("%s imports %s, but %s", from, to, rule)
			}
		}
	}
}

func TestImportRules(t *testing.T) {
	for _, c := range []struct {
		from, to string
		allowed  bool
	}{
		{"runtime", "cluster", true},
		{"runtime", "runtime/internal/wire", true},
		{"agg", "internal/base/printable", true},
		{"internal/jobs/train", "apps/paramserver", true},
		{"cluster", "runtime", false},
		{"agg", "topology", false},
		{"internal/base/printable", "agg", false},
		{"apps/paramserver", "internal/launch/local", false},
		{"internal/launch/local", "internal/cli", false},
		{"examples/sum", "internal/base/printable", false},
		{"unlisted", "agg", false},
	} {
		if rule := brokenRule(c.from, c.to); (rule == "") != c.allowed {
			t.Errorf("%s importing %s: broken rule %q, want allowed = %v", c.from, c.to, rule, c.allowed)
		}
	}
}
