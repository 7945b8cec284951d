package web

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/tributary/tributary/internal/tests/statustest"
	"github.com/tributary/tributary/runtime"
)

// racks has 255 switches and 635 workers.
func racks(t *testing.T) runtime.Status {
	switches := "[{name: s0, host_rate: 1}"
	for i := 1; i < 255; i++ {
		switches += fmt.Sprintf(", {name: s%d, parent: s%d, rate: 40, workers: %d}", i, (i-1)/2, 5*(i/128))
	}
	return statustest.Striped(t, switches+"]")
}

func TestAViewGrowsWithNeitherHostsNorJobs(t *testing.T) {
	status := racks(t)
	for id := 2; id < 20; id++ {
		ended := status.Jobs[0]
		ended.ID, ended.State = id, runtime.Done
		status.Jobs = append(status.Jobs, ended)
	}
	w := httptest.NewRecorder()
	Site(func() runtime.Status { return status }).ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/view?link=host%0910.0.2.1", nil))
	if text := w.Body.String(); len(text) > 60e3 || strings.Count(text, `"host":true`) != firstRows+1 || !strings.Contains(text, `"name":"10.0.2.1"`) {
		t.Errorf("want only the table's hosts and the chosen one, and got %d bytes with %d", len(text), strings.Count(text, `"host":true`))
	}
}

func TestPageWithHosts(t *testing.T) {
	var current atomic.Pointer[runtime.Status]
	const tree = "[{name: r, host_rate: 100Mbit, workers: 4}]"
	status := statustest.Striped(t, tree)
	status.Hosts[0].Members, status.Jobs[0].StartedBy = []string{hostileMember}, hostileSwitch
	status.Members[1].Name, status.Members[1].Unreachable = hostileMember, "no answer"
	current.Store(&status)
	server := httptest.NewServer(Site(func() runtime.Status { return *current.Load() }))
	defer server.Close()
	b := newTab(t)
	b.visit(server.URL)

	t.Log("a cluster without proxies shows its hosts, and nothing amiss")
	b.shows("#headline", "The link of host 10.0.0.1 is the busiest")
	b.shows("#headline", "1.5 copies a round, 100% of its 100 Mbit/s")
	b.shows("#jobs", "Merging on 4 workersStarted by "+hostileSwitch)
	b.shows("#link", "Runs "+hostileMember)
	b.shows("#members", "dials out only")
	b.counts("#tree .mark.merging-host", 4)
	b.counts(".alarm, .mark.bare", 0)
	b.has(`document.getElementById("budget").checkVisibility()`, false)
	b.isUnharmed()

	t.Log("other people's traffic is named while no job runs")
	idle := statustest.Striped(t, tree)
	idle.Jobs = nil
	idle.Hosts[2].Down = runtime.Traffic{AllBytes: 1, AllThroughput: 12e6, Crowded: true, MeasuredRate: 0.094, MeasuredAgeSeconds: 200}
	current.Store(&idle)
	b.shows("#headline", "The link of host 10.0.0.3 is crowdedOn r, with w3. Other people's traffic fills it going down: 96 Mbit/s in all.")
	b.shows("#link", "Measured rate–94 Mbit/sIts age–3 min 20 s")

	t.Log("in a large cluster a host is named at its switch, and the controls are in sight")
	current.Store(new(racks(t)))
	b.do(chromedp.EmulateViewport(1300, 700))
	b.shows("#tree .tag.busiest", "busiest · host 10.0.")
	b.has(`document.getElementById("what-if").getBoundingClientRect().bottom < innerHeight`, true)
	b.fitsItsWindow()
}
