package draw

import (
	"encoding/xml"
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

func drawings(t *testing.T, switches []topology.Switch, k int) (text, svg string) {
	t.Helper()
	tree, err := topology.New(switches)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := placement.Place("smc", placement.Problem{Tree: tree, K: k})
	if err != nil {
		t.Fatal(err)
	}
	var a, b strings.Builder
	if err := errors.Join(Text(&a, tree, plan, false), SVG(&b, tree, plan)); err != nil {
		t.Fatal(err)
	}
	return a.String(), b.String()
}

func TestNamesStayText(t *testing.T) {
	const markup = `</text><script>alert("&")</script>`
	text, svg := drawings(t, []topology.Switch{{Name: markup, Rate: 1, Workers: 1}, {Name: "a\u202eb", Parent: markup, Rate: 1}}, 0)
	if !strings.Contains(text, `a\u202eb`) {
		t.Errorf("a direction override is not escaped:\n%s", text)
	}
	var parsed struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(svg), &parsed); err != nil || !slices.Contains(parsed.Texts, markup+" · 1 worker") {
		t.Errorf("got %q, %v", parsed.Texts, err)
	}
}

func TestLargeTreesAreFolded(t *testing.T) {
	const n = 5000
	for _, c := range []struct {
		parent func(i int) int
		want   string
	}{
		{func(i int) int { return i - 1 }, "… 4975 more switches"},
		{func(int) int { return 0 }, "○ s4999"}, // the busiest link, although it comes last
	} {
		switches := []topology.Switch{{Name: "s0", Rate: 1e6}}
		for i := 1; i < n; i++ {
			switches = append(switches, topology.Switch{Name: "s" + strconv.Itoa(i), Parent: switches[c.parent(i)].Name, Rate: 1, Workers: 1 + i/(n-1)})
		}
		text, _ := drawings(t, switches, 0)
		if lines := strings.Count(text, "\n"); lines > maxSwitches+10 || !strings.Contains(text, c.want) {
			t.Errorf("%d lines, which should have %q:\n%.2000s", lines, c.want, text)
		}
	}
}
