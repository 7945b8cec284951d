package houserules

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

// checkoutFiles returns the paths of the project's files, relative to its root.
// It does not ask git, which a downloaded module lacks.
func checkoutFiles(t *testing.T) []string {
	t.Helper()
	generated := []string{".git", "node_modules", "dist", "build", "__pycache__", ".mypy_cache", ".pytest_cache", ".venv"}
	var files []string
	err := fs.WalkDir(os.DirFS(testenv.Module(t)), ".", func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains(generated, entry.Name()):
			return fs.SkipDir
		case entry.Type().IsRegular():
			files = append(files, file)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// A page is a Markdown file, taken apart.
type page struct {
	path   string
	prose  []string // the lines outside code blocks
	script string   // the ```sh blocks, with blank lines between them so that line numbers stay
}

func readPages(t *testing.T) []page {
	t.Helper()
	var pages []page
	for _, file := range checkoutFiles(t) {
		if path.Ext(file) != ".md" || strings.Contains(file, "testdata/") {
			continue
		}
		text, err := os.ReadFile(filepath.Join(testenv.Module(t), file))
		if err != nil {
			t.Fatal(err)
		}
		pages = append(pages, parsePage(file, string(text)))
	}
	return pages
}

func parsePage(file, text string) page {
	p := page{path: file}
	var script strings.Builder
	inBlock, language := false, ""
	for line := range strings.SplitSeq(text, "\n") {
		info, fence := strings.CutPrefix(strings.TrimSpace(line), "```")
		switch {
		case fence:
			inBlock, language = !inBlock, info
		case !inBlock:
			p.prose = append(p.prose, line)
		case language == "sh":
			script.WriteString(line)
		}
		script.WriteByte('\n')
	}
	p.script = script.String()
	return p
}
