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

func drawings(t *testing.T, strategy string, switches []topology.Switch) (text, svg string) {
	t.Helper()
	tree, err := topology.New(switches)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := placement.Place(strategy, placement.Problem{Tree: tree})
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
	text, svg := drawings(t, "smc", []topology.Switch{{Name: markup, Rate: 1, Workers: 1}, {Name: "a\u202eb", Parent: markup, Rate: 1}})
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

func TestBusiestHostIsDrawnInALargeTree(t *testing.T) {
	switches := []topology.Switch{{Name: "core", Rate: 1, HostRate: 100}}
	for i := range 2000 {
		switches = append(switches, topology.Switch{Name: "r" + strconv.Itoa(i), Parent: "core", Rate: 100, Workers: 2})
	}
	switches[2000].HostRate = 1
	text, svg := drawings(t, placement.SMCStripes, switches)
	if strings.Count(text, "← busiest") != 1 || !strings.Contains(text, "○ r1999") || !strings.Contains(svg, "on the link of a host on r1999") {
		t.Errorf("got\n%s", text[len(text)-1000:])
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
		text, _ := drawings(t, "smc", switches)
		if lines := strings.Count(text, "\n"); lines > maxSwitches+10 || !strings.Contains(text, c.want) {
			t.Errorf("%d lines, which should have %q:\n%.2000s", lines, c.want, text)
		}
	}
}
