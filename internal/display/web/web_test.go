package web

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/tributary/tributary/internal/paper/treegen"
	"github.com/tributary/tributary/internal/tests/statustest"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// Names that would run a script, or break out of their place, if they were taken as markup.
const (
	hostileSwitch = `</script><img src=x onerror="window.pwned=1">`
	hostileMember = `"'><svg onload=window.pwned=1>&amp;<!--`
)

// hostileTree is the paper's, with a hostile name for s0.
func hostileTree(t *testing.T) *topology.Tree {
	switches := topology.Example().Switches()
	switches[0].Name, switches[1].Parent, switches[2].Parent = hostileSwitch, hostileSwitch, hostileSwitch
	tree, err := topology.New(switches)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func (b *tab) isUnharmed() {
	b.t.Helper()
	b.counts("img, [onerror], [onload]", 0)
	b.has("window.pwned", "undefined")
}

func TestRoutes(t *testing.T) {
	site := Site(func() runtime.Status { return runtime.Status{} })
	for path, want := range map[string]string{
		"/":                     "text/html",
		"/assets/live.js":       "text/javascript",
		"/assets/page.css":      "text/css",
		"/view?job=x&all=links": "application/json",
		"/metrics":              "text/plain",
		"/assets/":              "",
		"/assets/..%2fweb.go":   "",
		"/assets/no-such-file":  "",
		"/elsewhere":            "",
	} {
		w := httptest.NewRecorder()
		site.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
		if kind := w.Header().Get("Content-Type"); (w.Code == http.StatusOK) != (want != "") || !strings.HasPrefix(kind, want) {
			t.Errorf("%s: status %d with %s, want %q", path, w.Code, kind, want)
		}
		if policy := w.Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") {
			t.Errorf("%s has the policy %q", path, policy)
		}
	}
}

// TestPage shows states that a real cluster is slow to get into.
func TestPage(t *testing.T) {
	var current atomic.Pointer[runtime.Status] // nil while the coordinator is down
	current.Store(new(statustest.Steady(t, topology.Example(), 1)))
	server := httptest.NewServer(Site(func() runtime.Status {
		status := current.Load()
		if status == nil {
			panic(http.ErrAbortHandler)
		}
		return *status
	}))
	defer server.Close()
	b := newTab(t)
	b.visit(server.URL)

	t.Log("links are as wide as their load, and aggregators differ in shape")
	b.shows("#headline", "Link s0 is the busiest100% of its 1 Gbit/s, backed up 80% of the time")
	b.marks(".busiest > .stream", "s0")
	b.marks("rect.mark", "s2")
	b.has(`[...document.querySelectorAll("#tree .stream")].map((e) => (e.getAttribute("stroke-width") - 1) / 2)`, "9,8,1,2,6,5,5")

	t.Log("the keyboard chooses a link, which has a history")
	b.press("#tree", kb.ArrowDown+kb.ArrowDown+kb.ArrowRight)
	b.shows("#link h2", "Link s4 → s1")
	b.marks(".chosen", "s4")
	b.has(`document.querySelector("#link polyline.up").points.length > 1`, true)
	b.press(`#links [data-link="s5"] button`, kb.Enter)
	b.shows("#link", "On the wire50 MB10 MB")

	t.Log("it says when it is out of date, and comes back")
	current.Store(nil)
	b.shows("#connection", "Out of date since")
	troubled := statustest.Steady(t, topology.Example(), 2)
	statustest.KillProxy(&troubled, "s1", "it crashed")
	troubled.Switches[3].SlowRate = 0.25
	troubled.Jobs[0].Events = []runtime.Event{{Seconds: 1, Text: "the plan changed"}}
	current.Store(&troubled)
	b.shows("#connection", "Live")
	b.shows("#headline", "Link s3 is slowIt gives 250 Mbit/s of its 1 Gbit/s")
	b.marks(".slow > .stream", "s3")
	b.marks(".mark.dead", "s1")
	b.shows("#members", "proxy s1 it crashed")
	b.shows("#jobs", "the plan changed")
	b.has("document.activeElement.tagName", "BUTTON") // refreshes have not taken the focus

	t.Log("255 switches fit, wide or narrow, and none covers another")
	large, err := treegen.Paper("powerlaw", "constant").Tree(treegen.Rand(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	current.Store(new(statustest.Steady(t, large, 16)))
	b.counts("#tree .mark", 255)
	for _, width := range []int64{1300, 400} {
		b.do(chromedp.EmulateViewport(width, 900))
		b.fitsItsWindow()
		b.has(`[...document.querySelectorAll("#tree .mark")].map((e) => e.getBBox()).every((a, i, all) =>
			all.slice(0, i).every((b) => Math.hypot(a.x + a.width / 2 - b.x - b.width / 2, a.y + a.height / 2 - b.y - b.height / 2) >= (a.width + b.width) / 2))`, true)
	}
	b.click(`[data-expand="links"]`)
	b.counts("#links tbody tr", 255)

	t.Log("it follows the system's colours")
	for scheme, want := range map[string]string{"light": "rgb(243, 245, 248)", "dark": "rgb(13, 18, 24)"} {
		features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
		if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features}); err != nil {
			t.Fatal(err)
		}
		b.has("getComputedStyle(document.body).backgroundColor", want)
	}
	b.stayedWithin(server.URL + "/")
}

func TestReport(t *testing.T) {
	report := statustest.Steady(t, hostileTree(t), 1).Jobs[0].Report
	report.Name, report.Events = hostileMember, []runtime.Event{{Seconds: 1, Text: hostileSwitch}}
	var page strings.Builder
	if err := WriteReport(&page, &report); err != nil {
		t.Fatal(err)
	}
	if strings.Contains(page.String(), "<img") {
		t.Error("a name is in the page as markup")
	}
	file := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(file, []byte(page.String()), 0o600); err != nil {
		t.Fatal(err)
	}

	b := newTab(t)
	b.visit("file://" + file)
	b.shows("#headline", "Link "+hostileSwitch+" was the busiest")
	b.shows("#census", hostileMember)
	b.shows("#jobs .events", hostileSwitch)
	b.marks("rect.mark", "s2")
	b.click(`#links [data-link="s4"] button`)
	b.shows("#link", "Messages6010")
	b.has(`document.getElementById("what-if").checkVisibility()`, false)
	b.fitsItsWindow()
	b.isUnharmed()
	b.stayedWithin("file://"+file, "data:")
}
