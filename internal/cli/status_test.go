package cli

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/tests/statustest"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

func TestStatusOfALargeClusterFitsTheScreen(t *testing.T) {
	switches := "[{name: core, host_rate: 10}"
	for i := range 128 {
		switches += fmt.Sprintf(", {name: r%d, parent: core, rate: 10, workers: 5}", i)
	}
	status := statustest.Striped(t, switches+"]")
	for id := 2; id < 20; id++ {
		status.Jobs = append(status.Jobs, runtime.JobStatus{Report: runtime.Report{ID: id}, State: runtime.Done})
	}
	status.Members[600].Alive, status.Members[600].Reason = false, "it crashed"
	status.Switches[100].Up.Crowded = true

	for height := 22; height <= 200; height += 7 {
		text := statusText(&status, 80, height)
		if n := wrappedHeight(text, 80); n > height {
			t.Errorf("%d lines on a screen of %d", n, height)
		}
		for _, want := range []string{"640 more: 640 alive", "\n1 ", "running", "w600 ", "dead: it crashed", "r99 ", "crowded up", "--all"} {
			if !strings.Contains(text, want) {
				t.Errorf("no %q in\n%s", want, text)
			}
		}
		if top, _, _ := strings.Cut(text, "MEMBER"); !strings.Contains(top, "JOB") {
			t.Errorf("the jobs are not first in\n%s", text)
		}
	}
	all := statusText(&status, math.MaxInt, math.MaxInt)
	if n, want := strings.Count(all, "\n"), 2+4*2+19+641+129+640; n != want || strings.Contains(all, "--all") {
		t.Errorf("everything takes %d lines, want %d", n, want)
	}
}

func TestStatusCountsTheLinksInTroubleThatDoNotFit(t *testing.T) {
	status := statustest.Steady(t, topology.Example(), 2)
	status.Switches[3].Up.Crowded, status.Switches[4].SlowRate = true, 0.1
	if text := statusText(&status, 80, 5); !strings.Contains(text, "and 6 more switches, 1 of them slow or crowded") {
		t.Error(text)
	}
}

func TestStatusOfASmallClusterIsWhole(t *testing.T) {
	status := statustest.Steady(t, topology.Example(), 2)
	status.Members[1].Unreachable, status.Members[8].Unreachable = "no answer", "no answer"
	status.Jobs[0].StartedBy = "ann\x1b[2J@head"
	text := statusText(&status, math.MaxInt, pipeLines)
	for _, want := range []string{"busiest: link s5, congestion 5", `ann\x1b[2J@head`, "unreachable: no answer", "alive, dials out only", "s6-w4"} {
		if !strings.Contains(text, want) || text != statusText(&status, math.MaxInt, math.MaxInt) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}
