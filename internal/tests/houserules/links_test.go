package houserules

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

var (
	codeSpan    = regexp.MustCompile("`[^`]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)|(?:src|href)="([^"]+)"`)
	heading     = regexp.MustCompile(`^#+ +(.*)`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// links returns the page's links to files of the project.
func (p page) links() []string {
	var targets []string
	for _, line := range p.prose {
		for _, match := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(line, ""), -1) {
			if target := match[1] + match[2]; !strings.Contains(target, ":") {
				targets = append(targets, target)
			}
		}
	}
	return targets
}

// anchors returns the names that GitHub gives to the page's headings.
func (p page) anchors() []string {
	var names []string
	for _, line := range p.prose {
		if match := heading.FindStringSubmatch(line); match != nil {
			names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
		}
	}
	return names
}

func TestLinksResolve(t *testing.T) {
	pages := readPages(t)
	anchors := map[string][]string{}
	for _, p := range pages {
		anchors[p.path] = p.anchors()
	}
	for _, p := range pages {
		for _, target := range p.links() {
			name, anchor, _ := strings.Cut(target, "#")
			file := p.path
			if name != "" {
				file = path.Join(path.Dir(p.path), name)
			}
			if _, err := os.Stat(filepath.Join(testenv.Module(t), file)); err != nil || !filepath.IsLocal(file) {
				t.Errorf("%s links to %s, which is not in the repository", p.path, target)
			} else if headings, isPage := anchors[file]; isPage && anchor != "" && !slices.Contains(headings, anchor) {
				t.Errorf("%s links to %s, but that page's headings are %v", p.path, target, headings)
			}
		}
	}
}

func TestPageParts(t *testing.T) {
	p := parsePage("a.md", "# The `-k` flag, again\n[b](b.md#top) [far](https://example.com) `f[i](x)`\n"+
		"```sh\n# run\n```\n```bash\n[shown](only)\n```")
	if got := p.links(); !slices.Equal(got, []string{"b.md#top"}) {
		t.Errorf("links = %q", got)
	}
	if got := p.anchors(); !slices.Equal(got, []string{"the--k-flag-again"}) {
		t.Errorf("anchors = %q", got)
	}
	if want := "\n\n\n# run\n\n\n\n\n"; p.script != want {
		t.Errorf("script = %q, want %q", p.script, want)
	}
}
